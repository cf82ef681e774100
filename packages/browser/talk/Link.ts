import { BrowserError, messageOf } from "../BrowserError.ts"
import type { Log } from "./Log.ts"
import { parseEvent, textAt, type WireEvent } from "./protocol.ts"

export interface LinkOptions {
  /** The WebSocket. It may be relative to the page. */
  readonly url: string | URL
  /** Asked for a fresh short-lived token before every attempt to connect. */
  readonly token: () => string | Promise<string>
  /** Attempts in a row after a drop, 8 by default. A first connection gets at most 2. */
  readonly retries?: number | undefined
}

export interface LinkListener {
  /** The first event of every connection. */
  greeting(): WireEvent
  onReady(): void
  onEvent(event: WireEvent): void
  onProblem(error: BrowserError): void
  onDrop(): void
}

/** How one attempt ended. Only a server that closes normally gives no `error`. */
interface Outcome {
  readonly error?: BrowserError
  readonly readyAt?: number | undefined
}

const HANDSHAKE_MS = 15_000
/** A connection that lasted this long was no part of the trouble that came before it. */
const STEADY_MS = 5000
/** About 16 s of audio. A page cannot ping, so a backlog is how a dead connection shows. */
const MAX_BACKLOG_BYTES = 1 << 20
/** Ten seconds of audio. */
const MAX_HELD_AUDIO = 250

const dropped = (why: string) => new BrowserError("TALK_DISCONNECTED", why)
/** An Effectoon step that is not waiting for a caller. After a restart of the server it soon will be. */
const NOT_WAITING = 4404
/** Closes that say the client is at fault, or no longer wanted. Coming back would not help. */
const isRefusal = (code: number) => code === 1008 || (code >= 3000 && code !== NOT_WAITING)

/** A Realtime WebSocket that comes back after a drop. */
export class Link {
  readonly #options: LinkOptions
  readonly #listener: LinkListener
  readonly #log: Log
  readonly #held: Array<WireEvent> = []
  #closed = false
  /** Set while a session is open. */
  #write: ((event: WireEvent) => void) | undefined
  /** Ends the attempt or the wait that is going on. */
  #abandon = () => {}

  constructor(options: LinkOptions, log: Log, listener: LinkListener) {
    this.#options = options
    this.#listener = listener
    this.#log = log
  }

  /** Resolves when either side hangs up, and rejects on giving up. */
  async run(): Promise<void> {
    const { retries = 8 } = this.#options
    let allowed = Math.min(retries, 2)
    for (let failures = 0; !this.#closed; failures++) {
      const { error, readyAt } = await this.#attempt()
      if (error === undefined || this.#closed) return
      if (readyAt !== undefined) allowed = retries
      if (readyAt !== undefined && performance.now() - readyAt > STEADY_MS) failures = 0
      if (error.code === "TALK_REFUSED" || failures >= allowed) throw error
      await new Promise<void>((resolve) => {
        this.#abandon = resolve
        if (readyAt !== undefined) this.#listener.onDrop()
        // At once the first time. Then jittered, so that pages which dropped together do not return together.
        setTimeout(resolve, Math.min(10_000, 250 * (2 ** failures - 1)) * (1 - Math.random() / 2))
      })
    }
  }

  /** For what makes sense only in the session that is open now. */
  send(event: WireEvent): void {
    this.#write?.(event)
  }

  /** For what the user says: between sessions it waits for the next one. */
  deliver(event: WireEvent): void {
    if (this.#write) return this.#write(event)
    this.#held.push(event)
    const audio = this.#held.filter((held) => "audio" in held)
    if (audio.length > MAX_HELD_AUDIO) this.#held.splice(this.#held.indexOf(audio[0]!), 1)
  }

  close(): void {
    this.#closed = true
    this.#abandon()
  }

  #attempt() {
    return new Promise<Outcome>((resolve) => {
      const over = new AbortController()
      let socket: WebSocket | undefined
      let readyAt: number | undefined
      const end = (error?: BrowserError) => {
        if (over.signal.aborted) return
        over.abort()
        clearTimeout(timer)
        this.#write = undefined
        // Only hanging up is a normal close. After any other, the server should wait for us.
        socket?.close(error ? 4000 : 1000)
        this.#log.add("local", { type: "disconnected", reason: error?.message })
        resolve({ error, readyAt })
      }
      const timer = setTimeout(() => end(dropped(`No session began in ${HANDSHAKE_MS / 1000} s`)), HANDSHAKE_MS)
      const write = (event: WireEvent) => {
        if (socket!.bufferedAmount > MAX_BACKLOG_BYTES) return end(dropped("The server has stopped taking audio"))
        this.#log.add("client", event)
        socket!.send(JSON.stringify(event))
      }
      const ready = () => {
        readyAt = performance.now()
        clearTimeout(timer)
        this.#write = write
        for (const event of [this.#listener.greeting(), ...this.#held.splice(0)]) write(event)
        this.#listener.onReady()
      }
      const connect = (token: string) => {
        if (!over.signal.aborted) socket = this.#open(token, over.signal, ready, end)
      }
      this.#abandon = end
      this.#log.add("local", { type: "connecting" })
      Promise.resolve()
        .then(this.#options.token)
        .then(connect, (cause) => end(dropped(`No token could be had: ${messageOf(cause)}`)))
    })
  }

  #open(token: string, signal: AbortSignal, ready: () => void, end: (error?: BrowserError) => void) {
    const place = String(this.#options.url).replace(/\?.*/, "")
    let socket: WebSocket
    try {
      const url = new URL(this.#options.url, location.href)
      url.protocol = url.protocol.replace("http", "ws")
      socket = new WebSocket(url, ["realtime", `openai-insecure-api-key.${token}`])
    } catch {
      // The browser's own message would quote the token.
      const advice = "Check the URL, and that the token has no spaces or separators"
      return void end(new BrowserError("TALK_REFUSED", `No WebSocket can be made for ${place}. ${advice}`))
    }

    const hide = (text: string) => (token ? text.replaceAll(token, "[token]") : text)
    let complaint = ""
    const onMessage = ({ data }: MessageEvent) => {
      try {
        let event = parseEvent(data)
        if (event.type === "error") event = parseEvent(hide(data))
        complaint = textAt(event, "error", "message")
        this.#log.add("server", event)
        if (event.type === "session.created" && !this.#write) ready()
        this.#listener.onEvent(event)
      } catch (error) {
        const message = `A message from the server was skipped: ${hide(messageOf(error))}`
        this.#listener.onProblem(new BrowserError("TALK_PROBLEM", message))
      }
    }
    const onClose = ({ code, reason }: CloseEvent) => {
      if (code === 1000 && this.#write) return end()
      const why =
        complaint || hide(reason) || "Check that the server is running, and accepts the token and this page's origin"
      const message = `The connection to ${place} closed with code ${code}. ${why}`
      end(isRefusal(code) ? new BrowserError("TALK_REFUSED", message) : dropped(message))
    }
    socket.addEventListener("message", onMessage, { signal })
    socket.addEventListener("close", onClose, { signal })
    return socket
  }
}
