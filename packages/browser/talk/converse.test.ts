import { describe, expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as FiberSet from "effect/FiberSet"
import { once } from "node:events"
import { WebSocketServer } from "ws"
import { silence, speech } from "../../../services/audio/testing/signals.ts"
import { cascade } from "../../../services/voice/cascade/cascade.ts"
import { Switchboard } from "../../../services/voice/conversation/lines/Switchboard.ts"
import { disk } from "../../../services/voice/conversation/testing/stage.ts"
import * as LocalVoice from "../../../services/voice/local/LocalVoice.ts"
import { lacks } from "../../../test/support/programs.ts"
import { serveRealtime } from "../../server/realtime/serveRealtime.ts"
import { openTalkPage, wav } from "../testing/talkPage.ts"

const MENU = "We have coffee, tea, cocoa, lemonade, water and juice. ".repeat(6).trim()
const address = { runId: "r1", nodeId: "order" }

const reply = Effect.fnUntraced(function* ({ history, toolbox }) {
  const item = history.at(-1).text
  if (item === "the menu please") return MENU
  const price = yield* toolbox.call({ id: "1", name: "price", input: { item } })
  yield* toolbox.call({ id: "2", name: "end_conversation", input: {} })
  return `${price.output} dollars`
})

/** A conversation with the local voice, and a page that can call it. */
const cafe = Effect.fnUntraced(function* (microphone) {
  const local = yield* LocalVoice.make({ phrases: ["the menu please", "one tea", "one coffee"] }, { name: "here" })
  const line = yield* (yield* Switchboard).line(address)
  const storage = disk({ price: () => Effect.succeed("four") })
  const conversation = yield* Effect.forkScoped(storage.converse({ line, voice: cascade(local, { reply }) }))
  const run = yield* FiberSet.makeRuntime()
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 })
  yield* Effect.addFinalizer(() => Effect.sync(() => server.close()))
  const attach = (yield* Switchboard).attach(address)
  server.on("connection", (socket) => (socket.pause(), run(serveRealtime(socket, attach))))
  yield* Effect.promise(() => once(server, "listening"))
  const url = `ws://127.0.0.1:${server.address().port}`
  const page = yield* Effect.promise(() => openTalkPage(url, () => "unchecked", { microphone }))
  const inPage = (script) => Effect.promise(() => page.evaluate(script))
  return { inPage, sockets: server.clients, result: Fiber.join(conversation) }
})

const test = (name, body) => it.live(name, () => Effect.provide(Effect.gen(body), Switchboard.layer))
const roles = (turns) => turns.map(({ role }) => role).join(" ")

describe.skipIf(lacks("chromium", "flite", "pocketsphinx_continuous"))("Talk, to a converse step", () => {
  test("holds a spoken conversation with the local voice, and interrupts it", function* () {
    const { inPage, result } = yield* cafe(wav(silence(48_000, 1), speech("the menu please", 48_000)))
    const order = [...speech("one tea", 48_000)]
    yield* inPage(`window.order = ${JSON.stringify(order)}`)
    const { turns, error } = yield* inPage(async () => {
      // A WAV cannot wait for the reply to begin, so the second utterance is played into the microphone's node.
      const { createMediaStreamSource } = AudioContext.prototype
      let target
      AudioContext.prototype.createMediaStreamSource = function (stream) {
        return createMediaStreamSource.call(this, stream).connect((target = new GainNode(this)))
      }
      await newTalk().start()
      await until(() => talk.state.activity === "speaking")
      await new Promise((resolve) => setTimeout(resolve, 1000))
      const { context } = target
      const buffer = context.createBuffer(1, order.length, 48_000)
      buffer.getChannelData(0).set(order)
      const source = new AudioBufferSourceNode(context, { buffer })
      source.connect(target)
      source.start()
      await until(() => talk.state.connection === "ended")
      return talk.state
    })
    expect(error).toBeUndefined()
    const { transcript, endedBy } = yield* result
    expect([endedBy, roles(turns)]).toEqual(["assistant", roles(transcript)])
    expect(turns).toMatchObject([
      { role: "user", text: "the menu please", latency: { transcriptMs: expect.any(Number) } },
      { role: "assistant", heardMs: expect.any(Number), latency: { playbackMs: expect.any(Number) } },
      { role: "user", text: "one tea" },
      { role: "tool", call: { name: "price", arguments: '{"item":"one tea"}' }, text: '"four"' },
      { role: "tool", call: { name: "end_conversation" } },
      { role: "assistant", text: "four dollars" }
    ])
    const menu = transcript[1]
    expect(menu).toMatchObject({ interrupted: true, text: expect.stringMatching(/^We have/) })
    expect(menu.text.length).toBeLessThan(MENU.length / 2)
    expect(Math.abs(menu.endMs - menu.startMs - turns[1].heardMs)).toBeLessThan(500)
  })

  test("carries on after a drop, shows the past to a new page, and hangs up", function* () {
    const { inPage, sockets, result } = yield* cafe(wav(silence(48_000, 1)))
    const askForMenu = async () => {
      talk.say("the menu please")
      await until(() => talk.state.activity === "speaking")
      await new Promise((resolve) => setTimeout(resolve, 800))
      talk.interrupt()
      await until(() => talk.log().findLast(({ event }) => event.turn)?.event.turn.interrupted)
    }
    yield* inPage(() => newTalk({ pushToTalk: true }).start())
    yield* inPage(askForMenu)
    for (const socket of sockets) socket.terminate()
    yield* inPage(() => until(() => changesOf("connection").length === 4))
    yield* inPage(askForMenu)

    const { first, second } = yield* inPage(async () => {
      const first = talk
      await newTalk().start()
      await until(() => first.state.connection === "failed" && talk.state.turns.length === 4)
      await talk.stop()
      return { first: { ...first.state, error: first.state.error.message }, second: talk.state }
    })
    const { transcript, endedBy } = yield* result
    expect([endedBy, roles(first.turns)]).toEqual(["caller", "user assistant user assistant"])
    expect(first.error).toContain("Another caller has taken the line")
    expect(first.turns[3].itemId).toBe(first.turns[1].itemId)
    for (const i of [1, 3]) {
      expect(Math.abs(transcript[i].endMs - transcript[i].startMs - first.turns[i].heardMs)).toBeLessThan(500)
    }
    expect(second.turns).toMatchObject(transcript.map(({ role, text }) => ({ role, text, final: true })))
  })
})
