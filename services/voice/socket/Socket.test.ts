import { describe, expect, it } from "@effect/vitest"
import * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Stream from "effect/Stream"
import * as TestClock from "effect/testing/TestClock"
import * as Mailbox from "../Mailbox.ts"
import { makePeer } from "../Peer.ts"
import { serve, until } from "../testing/harness.ts"
import { startLoopback } from "../testing/loopback.ts"
import { backOff } from "./backoff.ts"
import { MAX_WAITING_BYTES, openSocket } from "./Socket.ts"
import { timingOf } from "./Timing.ts"

const greeter = (greet = (client) => client.send({ type: "hello" })) =>
  serve(() => startLoopback({ accept: (client) => (greet(client), () => {}) }))

const connect = Effect.fnUntraced(function* (server, timing = {}) {
  const events = yield* Mailbox.make()
  const log = []
  const protocol = {
    peer: makePeer("ada", "s3/cret"),
    endpoint: () => ({ url: new URL(`ws://${server.host}/?key=s3%2Fcret`) }),
    attach: (line) => ({
      receive: (message) => (message.type === "hello" ? line.ready() : events.put(message)),
      explain: (code) => (code === 1000 ? "hung-up" : undefined)
    }),
    dropped: (error) => log.push(error.code),
    restored: () => log.push("restored")
  }
  const socket = yield* openSocket(protocol, events, timingOf({ initialDelayMs: 2, ...timing }))
  return { ...socket, log, queue: events, post: (message, bytes) => socket.send((line) => line.send(message), bytes) }
})

/** A clock that stands still until the test moves it, and real waiting for the network. */
const real = TestClock.withLive
const megabyte = { type: "bulk", text: "x".repeat(1 << 20) }

describe("its scope", () => {
  it.live("leaves no socket open after 1,000 that succeed, fail or are interrupted", () =>
    Effect.gen(function* () {
      const server = yield* greeter()
      const endings = [Effect.void, Effect.fail("no"), Effect.interrupt]
      const scopes = Array.from({ length: 1000 }, (_, i) =>
        Effect.scoped(Effect.andThen(connect(server), endings[i % 3]))
      )
      yield* Effect.forEach(scopes, (scope) => Effect.flatMap(Effect.forkChild(scope), Fiber.await), {
        concurrency: 20
      })
      expect(server.clients.filter((client) => client.open)).toEqual([])
      expect(server.clients).toHaveLength(1000)
      yield* until(() => server.openSockets() === 0)
    })
  )

  it.live("does not return before the provider is ready, and closes if interrupted meanwhile", () =>
    Effect.gen(function* () {
      const server = yield* greeter(() => {})
      const fiber = yield* Effect.forkChild(Effect.scoped(connect(server)))
      yield* until(() => server.clients.length)
      expect(fiber.pollUnsafe()).toBeUndefined()
      yield* Fiber.interrupt(fiber)
      yield* until(() => server.openSockets() === 0)
    })
  )

  it.live("closes even if the peer never answers, and then refuses to send", () =>
    Effect.gen(function* () {
      const server = yield* greeter()
      const socket = yield* Effect.scoped(Effect.tap(connect(server), () => Effect.sync(server.clients[0].freeze)))
      expect((yield* Effect.flip(socket.post({}))).message).toBe('Voice "ada": the session has ended')
      expect(yield* Stream.runCollect(socket.events)).toEqual([])
    })
  )
})

describe("a first connection", () => {
  it.live.each([
    { status: 401, code: "VOICE_AUTH", attempts: 1 },
    { status: 404, code: "VOICE_CONFIG_INVALID", attempts: 1 },
    { status: 429, code: "VOICE_RATE_LIMITED", attempts: 3 },
    { status: 503, code: "VOICE_UNAVAILABLE", attempts: 3 }
  ])("that is refused: %o", ({ status, code, attempts }) =>
    Effect.gen(function* () {
      const server = yield* greeter()
      server.refusals.push(...Array(9).fill({ status, body: "bad s3/cret in ?key=s3%2Fcret" }))
      const error = yield* Effect.flip(connect(server))
      expect([error.code, server.attempts.length]).toEqual([code, attempts])
      expect(error.message).toContain(`HTTP ${status} bad [key] in ?key=[key]`)
      yield* until(() => server.openSockets() === 0)
    })
  )

  it.live("times out if the provider is never ready", () =>
    Effect.gen(function* () {
      const server = yield* greeter(() => {})
      expect((yield* Effect.flip(connect(server, { connectTimeoutMs: 20 }))).code).toBe("VOICE_TIMEOUT")
    })
  )
})

describe("a line that ends", () => {
  it.live("is dialled again, and what was sent meanwhile follows in order", () =>
    Effect.gen(function* () {
      let greetings = 1
      const server = yield* greeter((client) => greetings-- > 0 && client.send({ type: "hello" }))
      const socket = yield* connect(server)
      server.clients[0].drop()
      yield* until(() => server.clients[1])
      yield* Effect.forEach([1, 2], (n) => socket.post({ type: "n", n }, 8))
      server.clients[1].send({ type: "hello" })
      yield* until(() => server.received("n").length === 2)
      expect(server.clients[1].received.map(({ n }) => n)).toEqual([1, 2])
      expect(socket.log).toEqual(["VOICE_UNAVAILABLE", "restored"])
    })
  )

  it.live.each([
    { end: (client) => client.close(1000), code: undefined },
    { end: (client) => client.send("{not json"), code: "VOICE_PROTOCOL" },
    { end: (client) => client.send("x".repeat(17 << 20)), code: "VOICE_PROTOCOL" },
    { end: (client, server) => (server.refusals.push({ status: 401 }), client.drop()), code: "VOICE_AUTH" }
  ])("for good gives its last events, then $code", ({ end, code }) =>
    Effect.gen(function* () {
      const server = yield* greeter()
      const socket = yield* connect(server)
      server.clients[0].send({ type: "last" })
      yield* until(() => socket.queue.size())
      end(server.clients[0], server)
      const seen = []
      const outcome = yield* Effect.result(
        Stream.runForEach(socket.events, (event) => Effect.sync(() => seen.push(event)))
      )
      expect([seen, outcome.failure?.code, server.clients.length]).toEqual([[{ type: "last" }], code, 1])
    })
  )

  it.effect("is given up after its retries, which a healthy spell gives back", () =>
    Effect.gen(function* () {
      const server = yield* greeter()
      const socket = yield* connect(server, { retries: 1, healthyMs: 1000, pingMs: 60_000 })
      for (const line of [0, 1, 2]) {
        yield* TestClock.adjust(1000)
        server.clients[line].drop()
        yield* real(until(() => socket.log.length === 2 * line + 2))
      }
      yield* TestClock.adjust(999)
      server.clients[3].drop()
      expect((yield* Effect.flip(Stream.runDrain(socket.events))).code).toBe("VOICE_UNAVAILABLE")
      expect(server.attempts).toHaveLength(4)
    })
  )

  it.effect("without a word is noticed by its pings, and a quiet one is kept", () =>
    Effect.gen(function* () {
      const server = yield* greeter()
      const socket = yield* connect(server)
      for (let pings = 1; pings <= 5; pings++) {
        yield* TestClock.adjust(5000)
        // The pong is ahead of this message on the wire.
        yield* socket.post({ type: "mark" })
        yield* real(until(() => server.received("mark").length === pings))
        yield* real(Effect.sleep(10))
      }
      expect(socket.log).toEqual([])
      server.clients[0].freeze()
      yield* TestClock.adjust(15_000)
      yield* real(until(() => socket.log.length === 2))
      expect(socket.log).toEqual(["VOICE_TIMEOUT", "restored"])
    })
  )

  it.effect("waits longer after each failure, up to a limit", () =>
    Effect.gen(function* () {
      const waits = []
      const clock = { sleep: (duration) => Effect.sync(() => waits.push(Duration.toMillis(duration))) }
      const error = makePeer("ada").error("VOICE_UNAVAILABLE", "down")
      yield* Effect.forEach([0, 1, 2, 3, 4, 5, 6, 7], (retried) => backOff(error, retried, timingOf())).pipe(
        Effect.provideService(Clock.Clock, clock)
      )
      expect(waits.map((ms) => 250 * 2 ** Math.ceil(Math.log2(ms / 250)))).toEqual([
        250, 500, 1000, 2000, 4000, 8000, 8000
      ])
    })
  )
})

describe("its queues", () => {
  const flood = (socket, count, sent) =>
    Effect.forkChild(
      Effect.forEach(Array(count).fill(), () => Effect.map(socket.post(megabyte, 1 << 20), () => sent.push(1)))
    )

  it.live("hold a sender back while the peer does not read", () =>
    Effect.gen(function* () {
      const server = yield* greeter()
      const socket = yield* connect(server)
      const sent = []
      server.clients[0].freeze()
      yield* flood(socket, 40, sent)
      yield* Effect.sleep(200)
      expect(sent.length).toBeLessThan(25)
      server.clients[0].thaw()
      yield* until(() => server.received("bulk").length === 40)
    })
  )

  it.live("hold a sender back while the line is down, and fail it if the line stays down", () =>
    Effect.gen(function* () {
      const server = yield* greeter((client) => server.clients.length === 1 && client.send({ type: "hello" }))
      const socket = yield* connect(server, { retries: 1 })
      const sent = []
      server.clients[0].drop()
      yield* until(() => server.clients[1])
      const sender = yield* flood(socket, 5, sent)
      yield* until(() => sent.length === 2)
      server.clients[1].drop()
      expect((yield* Effect.flip(Fiber.join(sender))).code).toBe("VOICE_UNAVAILABLE")
      expect(sent.length << 20).toBe(MAX_WAITING_BYTES)
    })
  )

  it.live("stop reading while the consumer is behind, and lose nothing", () =>
    Effect.gen(function* () {
      const server = yield* greeter()
      const socket = yield* connect(server)
      for (let i = 0; i < 20; i++) server.clients[0].send(megabyte)
      yield* until(() => socket.queue.size() >= 2)
      yield* Effect.sleep(100)
      expect(socket.queue.size()).toBe(2)
      expect(yield* Stream.runCount(Stream.take(socket.events, 20))).toBe(20)
    })
  )
})
