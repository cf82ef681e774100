// Conversations over loopback sockets. Delays run from one end to the other, through the engine, the provider's client
// and the socket. Bare `ws` clients under the same load are the baseline, and what is added is the difference.
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Stream from "effect/Stream"
import * as TestClock from "effect/testing/TestClock"
import assert from "node:assert/strict"
import { once } from "node:events"
import { setTimeout as sleep } from "node:timers/promises"
import { Worker } from "node:worker_threads"
import { WebSocket } from "ws"
import { liveMegabytes } from "../../services/audio/testing/memory.ts"
import { Blobs } from "../../services/persistence/Blobs.ts"
import { converse } from "../../services/voice/conversation/converse.ts"
import type { LineEvent } from "../../services/voice/conversation/Line.ts"
import { Switchboard } from "../../services/voice/conversation/lines/Switchboard.ts"
import * as OpenAiRealtimeVoice from "../../services/voice/openai/OpenAiRealtimeVoice.ts"
import { serve, until } from "../../services/voice/testing/harness.ts"
import { tone } from "../../services/voice/testing/loopback.ts"
import { startOpenAiServer } from "../../services/voice/testing/openAiServer.ts"
import type { Voice } from "../../services/voice/Voice.ts"
import { scale } from "../figures.ts"
import { ageOf, base64, CHUNK_MS, now, stamped } from "../voice/stamps.ts"

const CALLERS = 100
/** Long enough for the heap to reach its size: each time that it grows costs one long pause. */
const WARM_UP_MS = 12_000
/** Long enough for every conversation to store a segment of its recording. */
const MEASURED_MS = 20_000

const p99 = (values: ReadonlyArray<number>) => values.toSorted((a, b) => a - b)[Math.floor(0.99 * values.length)]!
const below = (name: string, value: number, unit: string, limit: number) => ({
  name,
  value,
  unit,
  target: `< ${limit}`,
  met: value < limit
})

/** Keeps only sizes, so that neither a database's time nor its memory is counted. */
const discardingBlobs = Blobs.of({
  put: (data, mediaType) => Effect.succeed({ blob: String(data.length), mediaType, bytes: data.length }),
  get: (blob) => Effect.succeed({ data: new Uint8Array(Number(blob)), mediaType: "audio/pcm" })
})

const call = Effect.fnUntraced(function* (voice: Voice, caller: number, onEvent: (event: LineEvent) => void) {
  const board = yield* Switchboard
  const address = { runId: String(caller), nodeId: "talk" }
  const request = {
    voice,
    line: yield* board.line(address),
    instructions: String(caller),
    toolbox: { tools: [], call: () => Effect.die("There are no tools") },
    checkpoints: [],
    save: () => Effect.void
  }
  const conversation = yield* Effect.forkScoped(Effect.provideService(converse(request), Blobs, discardingBlobs))
  const { events, send } = yield* board.attach(address)
  yield* Effect.forkScoped(Stream.runForEach(events, (event) => Effect.sync(() => onEvent(event))))
  return { send, conversation }
})

const underLoad = async () => {
  const bargeIns = new Float64Array(new SharedArrayBuffer(8 * CALLERS))
  const worker = new Worker(new URL("../voice/provider.ts", import.meta.url), { workerData: bargeIns })
  const url = `ws://127.0.0.1:${(await once(worker, "message"))[0]}/v1/realtime`
  const down: Array<number> = []
  const flushes: Array<number> = []

  const takeDelays = async () => {
    worker.postMessage(null)
    const [up]: Array<Array<number>> = await once(worker, "message")
    return { up: up!, down: down.splice(0), flushes: flushes.splice(0) }
  }

  /** Each microphone sends a chunk every 20 ms, and they are spread evenly over that time. */
  const measure = async (microphones: ReadonlyArray<(samples: Int16Array) => void>) => {
    const start = now()
    let sent = 0
    const timer = setInterval(() => {
      for (; sent < ((now() - start) / CHUNK_MS) * CALLERS; sent++) microphones[sent % CALLERS]!(stamped())
    }, 1)
    await sleep(WARM_UP_MS)
    await takeDelays()
    const before = process.threadCpuUsage()
    await sleep(MEASURED_MS)
    const { user, system } = process.threadCpuUsage(before)
    clearInterval(timer)
    const delays = await takeDelays()
    const expected = (CALLERS * MEASURED_MS) / CHUNK_MS
    assert(Math.min(delays.up.length, delays.down.length) > 0.95 * expected, "Chunks were lost or fell behind")
    return { ...delays, busy: (user + system) / 10 / MEASURED_MS }
  }

  const bare = async () => {
    const sockets = Array.from({ length: CALLERS }, () =>
      new WebSocket(url).on("message", (data) => {
        const { delta } = JSON.parse(String(data))
        if (delta) down.push(ageOf(Buffer.from(delta, "base64")))
      })
    )
    await Promise.all(sockets.map((socket) => once(socket, "open")))
    const append = (samples: Int16Array) =>
      JSON.stringify({ type: "input_audio_buffer.append", audio: base64(samples) })
    const delays = await measure(sockets.map((socket) => (samples) => socket.send(append(samples))))
    for (const socket of sockets) socket.terminate()
    return delays
  }

  const conversations = Effect.gen(function* () {
    const voice = yield* OpenAiRealtimeVoice.make({ url }, { name: "bench" })
    let ready = 0
    const calls = yield* Effect.forEach(Array(CALLERS).keys(), (caller) =>
      call(voice, caller, (event) => {
        if (event.type === "Ready") ready++
        if (event.type === "Audio") down.push(ageOf(event.samples))
        if (event.type === "Flush") flushes.push(now() - bargeIns[caller]!)
      })
    )
    yield* until(() => ready === CALLERS)
    return yield* Effect.promise(() => measure(calls.map((call) => (samples) => call.send({ type: "Audio", samples }))))
  })

  try {
    const baseline = await bare()
    const ours = await conversations.pipe(Effect.scoped, Effect.provide(Switchboard.layer), Effect.runPromise)
    assert(ours.flushes.length > (0.9 * CALLERS * MEASURED_MS) / 1000, "Barge-ins were missed")
    const direction = (name: string, key: "up" | "down") => [
      { name: `${name}, p99 of bare sockets`, value: p99(baseline[key]), unit: "ms" },
      below(`${name}, added at p99 with ${CALLERS} conversations`, p99(ours[key]) - p99(baseline[key]), "ms", 5)
    ]
    return [
      { name: "CPU of bare sockets", value: baseline.busy, unit: "% of a core" },
      { name: `CPU of ${CALLERS} conversations`, value: ours.busy, unit: "% of a core" },
      ...direction("Caller to provider", "up"),
      ...direction("Provider to caller", "down"),
      below("The provider's word of barge-in to the caller's flush, p99", p99(ours.flushes), "ms", 20)
    ]
  } finally {
    await worker.terminate()
  }
}

/** An hour of ten-second exchanges with the strict server. The conversation's clock moves as its audio is sent. */
const anHour = Effect.gen(function* () {
  const turns = 360 * scale
  const [spoken, answer, quiet] = [tone(1000), tone(6000), new Int16Array(24_000)]
  const script = { record: false, transcripts: () => "and then", synthesize: () => answer }
  const server = yield* serve(() => startOpenAiServer(script))
  const openAi = yield* OpenAiRealtimeVoice.make(server.options, { name: "bench" })
  const realClock = yield* Clock.Clock
  const voice: Voice = { connect: (config) => Effect.provideService(openAi.connect(config), Clock.Clock, realClock) }
  const clock = yield* TestClock.make()
  let played = 0
  const { send, conversation } = yield* call(voice, 0, (event) => {
    if (event.type === "Audio") played += event.samples.length
  }).pipe(Effect.provideService(Clock.Clock, clock))
  const say = (...seconds: Array<Int16Array>) =>
    Effect.forEach(seconds, (samples) =>
      Effect.map(clock.adjust(1000), () => send({ type: "Audio", samples: samples.slice() }))
    )

  const memory: Array<number> = []
  for (let turn = 1; turn <= turns; turn++) {
    yield* say(spoken, spoken, quiet)
    yield* until(() => played === turn * answer.length)
    yield* say(...Array(7).fill(quiet))
    if (turn === 60 || turn === turns) memory.push(liveMegabytes())
  }
  send({ type: "HangUp" })
  yield* Effect.forkScoped(Effect.forever(clock.adjust(100)))
  const { transcript, audio } = yield* Fiber.join(conversation)
  assert.deepEqual([transcript.length, server.violations], [2 * turns, []])
  // A recording holds the first three hours.
  assert(audio!.bytes > (Math.min(10 * turns, 3 * 3600) - 1) * 48_000)
  return below(
    `Memory growth from minute 10 to ${turns / 6} of a recorded conversation`,
    memory[1]! - memory[0]!,
    "MB",
    5
  )
})

export default async () => [
  ...(await underLoad()),
  await anHour.pipe(Effect.scoped, Effect.provide(Switchboard.layer), Effect.runPromise)
]
