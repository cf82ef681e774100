import { once } from "node:events"
import { createServer, type IncomingMessage, type ServerResponse } from "node:http"
import type { AddressInfo, Socket } from "node:net"
import { setTimeout as sleep } from "node:timers/promises"
import { WebSocketServer } from "ws"
import { fromInt16 } from "../../audio/samples.ts"
import { VoiceActivity } from "../../audio/VoiceActivity.ts"
import { joinSamples, splitSamples } from "../pcm.ts"

/** One client's connection, as a server sees it. */
export interface Client {
  readonly url: URL
  readonly headers: IncomingMessage["headers"]
  /** Every message from the client, parsed, unless the server was started with `record: false`. */
  readonly received: Array<{ type: string; [key: string]: unknown }>
  readonly open: boolean
  /** Bytes sent that the client has not yet taken. */
  readonly buffered: number
  send(message: object | string): void
  close(code?: number, reason?: string): void
  /** Cuts the connection with no closing handshake. */
  drop(): void
  /** Stops reading, so that pings go unanswered too. */
  freeze(): void
  thaw(): void
}

interface Refusal {
  readonly status: number
  readonly body?: string
}

interface Behaviour {
  readonly record?: boolean | undefined
  readonly subprotocol?: string
  /** Refuses a WebSocket before it opens. */
  admit?(url: URL, headers: IncomingMessage["headers"]): Refusal | undefined
  /** Returns what handles the client's messages. One that is not JSON is given as undefined. */
  accept(client: Client): (message: unknown) => void
  http?(url: URL, request: IncomingMessage, body: Buffer, response: ServerResponse): void
}

/** Puts a made-up key in the environment, and returns the variable's name for `apiKeyEnv`. */
export const keyVariable = (name: string, key: string) => {
  process.env[`LOOPBACK_${name}_KEY`] = key
  return `LOOPBACK_${name}_KEY`
}

export const parseJson = (text: string) => {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

/** HTTP and WebSocket on a free port of 127.0.0.1. */
export const startLoopback = async (behaviour: Behaviour) => {
  const sockets = new Set<Socket>()
  const urlOf = (request: IncomingMessage) => new URL(request.url!, "http://127.0.0.1")
  const upgrader = new WebSocketServer({ noServer: true, handleProtocols: () => behaviour.subprotocol ?? false })

  const http = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray())
    loopback.attempts.push(performance.now())
    const refusal = loopback.refusals.shift() ?? (behaviour.http ? undefined : { status: 404 })
    if (refusal) response.writeHead(refusal.status).end(refusal.body)
    else behaviour.http!(urlOf(request), request, body, response)
  })
  http.on("connection", (socket) => {
    sockets.add(socket)
    socket.on("close", () => sockets.delete(socket)).on("error", () => {})
  })
  http.on("upgrade", (request, socket, head) => {
    loopback.attempts.push(performance.now())
    const refusal = loopback.refusals.shift() ?? behaviour.admit?.(urlOf(request), request.headers)
    if (refusal) {
      const { status, body = "" } = refusal
      return void socket
        .resume()
        .end(`HTTP/1.1 ${status} Refused\r\nContent-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`)
    }
    upgrader.handleUpgrade(request, socket, head, (ws) => {
      const client: Client = {
        url: urlOf(request),
        headers: request.headers,
        received: [],
        get open() {
          return ws.readyState === ws.OPEN
        },
        get buffered() {
          return ws.bufferedAmount
        },
        send: (message) => ws.send(typeof message === "string" ? message : JSON.stringify(message)),
        close: (code = 1000, reason) => ws.close(code, reason),
        drop: () => ws.terminate(),
        freeze: () => ws.pause(),
        thaw: () => ws.resume()
      }
      loopback.clients.push(client)
      const receive = behaviour.accept(client)
      ws.on("error", () => {}).on("message", (data) => {
        const message = parseJson(String(data))
        if (behaviour.record !== false) client.received.push(message)
        receive(message)
      })
    })
  })
  await once(http.listen(0, "127.0.0.1"), "listening")

  const loopback = {
    host: `127.0.0.1:${(http.address() as AddressInfo).port}`,
    /** Every WebSocket that was accepted, oldest first. */
    clients: [] as Array<Client>,
    /** When each request or WebSocket was tried, refused or not. */
    attempts: [] as Array<number>,
    /** Push here to refuse the next attempts. */
    refusals: [] as Array<Refusal>,
    /** TCP connections that are open now. */
    openSockets: () => sockets.size,
    /** What clients sent of one type, over all connections. */
    received: (type: string) => loopback.clients.flatMap((client) => client.received.filter((m) => m?.type === type)),
    async close() {
      for (const socket of sockets) socket.destroy()
      await new Promise((resolve) => http.close(resolve))
    }
  }
  return loopback
}

/** What the model does when it is next asked for a response. */
export interface ScriptedReply {
  readonly text?: string
  readonly toolCalls?: ReadonlyArray<{ readonly name: string; readonly arguments: object | string }>
  /** The wait before each 100 ms of audio. Without it, all comes at once. */
  readonly paceMs?: number
  /** After its audio, the response stays open until it is cancelled or interrupted. */
  readonly hold?: boolean
}

export interface Script {
  /** In order, over all connections. Once they run out, the reply is "Okay." */
  readonly replies?: ReadonlyArray<ScriptedReply>
  /** What each spoken turn is heard as, in order. Or a function of its audio, at 24 kHz. */
  readonly transcripts?: ReadonlyArray<string> | ((samples: Int16Array) => string)
  /** The audio for a text, at the server's rate. Without it, a tone of 50 ms for each character. */
  readonly synthesize?: (text: string, sampleRate: number) => Int16Array
  readonly record?: boolean
}

export const tone = (ms: number, sampleRate = 24_000) =>
  Int16Array.from({ length: (ms * sampleRate) / 1000 }, (_, i) => 8000 * Math.sin((2 * Math.PI * 440 * i) / sampleRate))

/** Stands in for a provider's models. */
export const scriptedModel = ({ replies = [], transcripts = [], synthesize }: Script) => {
  let replied = 0
  let transcribed = 0
  const speak = synthesize ?? ((text, sampleRate) => tone(50 * text.length, sampleRate))
  return {
    speak,
    reply: (): ScriptedReply => replies[replied++] ?? { text: "Okay." },
    transcribe: (samples: Int16Array) =>
      typeof transcripts === "function" ? transcripts(samples) : (transcripts[transcribed++] ?? ""),
    /** Hands over a reply's audio in 100 ms chunks. Returns whether the reply went on to its end. */
    async play(reply: ScriptedReply, sampleRate: number, going: () => boolean, send: (chunk: Int16Array) => void) {
      for (const chunk of reply.text ? splitSamples(speak(reply.text, sampleRate), sampleRate / 10) : []) {
        if (reply.paceMs) await sleep(reply.paceMs)
        if (!going()) return false
        send(chunk)
      }
      return going() && !reply.hold
    }
  }
}

/** A server's ear: finds turns in 24 kHz audio, whatever the size of its chunks. */
export const turnFinder = (on: { start(atMs: number): void; end(atMs: number, samples: Int16Array): void }) => {
  const activity = new VoiceActivity({ sampleRate: 24_000 })
  let frames: Array<Int16Array> = []
  return (samples: Int16Array) => {
    for (const frame of splitSamples(samples, 480)) {
      frames.push(frame)
      for (const edge of activity.push(fromInt16(frame))) {
        if (edge.type === "speech-start") on.start(edge.atMs)
        else on.end(edge.atMs + 500, joinSamples(frames))
      }
      if (!activity.speaking) frames = frames.slice(-20)
    }
  }
}
