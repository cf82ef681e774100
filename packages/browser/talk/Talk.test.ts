import { describe, expect, it } from "vitest"
import { spectrum } from "../../../services/audio/features.ts"
import { Framer } from "../../../services/audio/Framer.ts"
import { silence, sine, speech } from "../../../services/audio/testing/signals.ts"
import { decodeWav } from "../../../services/audio/wav.ts"
import { tone } from "../../../services/voice/testing/loopback.ts"
import { lacksChromium } from "../../../test/support/chromium.ts"
import { lacks } from "../../../test/support/programs.ts"
import { openTalk } from "../testing/gateway.ts"
import { wav } from "../testing/talkPage.ts"

const hum = { microphone: wav(sine(1500, 48_000, 1)), loop: true }
const quiet = { microphone: wav(silence(48_000, 1)) }

/** For how long a recording at 24 kHz has a frequency in it, in ms. */
const timeAt = (samples: Float32Array, hz: number) => {
  const [size, toSpectrum] = [512, spectrum({ size: 512 })]
  const levels = Array.from(
    new Framer({ size }).push(samples),
    (frame) => toSpectrum(frame)[Math.round((hz * size) / 24_000)]
  )
  return (levels.filter((level) => level > 0.12).length * size) / 24
}

describe.skipIf(lacksChromium())("Talk", () => {
  it.skipIf(lacks("flite"))("finds turns by voice, and is cut off by speech at what was heard", async () => {
    const [ask, pause] = [speech("Tell me a story", 48_000), silence(48_000, 2)]
    const { page, server } = await openTalk(
      {
        transcripts: ["Tell me a story", "Stop there"],
        replies: [{ text: "Once upon a time", hold: true }, { text: "Fine" }],
        synthesize: (text) => tone(text === "Fine" ? 300 : 30_000)
      },
      { microphone: wav(silence(48_000, 0.5), ask, pause, speech("Stop there", 48_000), pause) }
    )
    const { turns, error, activities, interim, violations } = await page.evaluate(async () => {
      await newTalk().start()
      await until(() => talk.state.turns[3]?.final && talk.state.activity === "listening")
      await talk.stop()
      const interim = states.map(({ turns }) => turns[0]).filter((turn) => turn?.text && !turn.final)
      return { ...talk.state, activities: changesOf("activity"), interim: interim.map(({ text }) => text), violations }
    })
    expect(turns.map(({ role, text }) => `${role}: ${text}`)).toEqual([
      "user: Tell me a story",
      "assistant: Once upon a time",
      "user: Stop there",
      "assistant: Fine"
    ])
    expect(interim).toEqual(["Tell", "Tell me", "Tell me a", "Tell me a story"])
    expect(activities.join(" ")).toMatch(/hearing .*thinking speaking hearing .*thinking speaking listening$/)
    const [, story, , fine] = turns
    expect(story.heardMs).toBeLessThan(10_000)
    expect(server.received("conversation.item.truncate")).toMatchObject([
      { item_id: story.itemId, audio_end_ms: story.heardMs }
    ])
    expect(fine.heardMs).toBeUndefined()
    expect(turns[0].latency.transcriptMs).toBeGreaterThanOrEqual(0)
    expect(fine.latency.firstAudioMs).toBeGreaterThanOrEqual(fine.latency.firstTextMs)
    expect(fine.latency.playbackMs).toBeGreaterThan(fine.latency.firstAudioMs)
    expect([error, server.violations, violations]).toEqual([undefined, [], []])
  })

  it("sends only what is said while pressed, and records only what was sent and heard", async () => {
    const replies = [{ text: "A long answer", hold: true }, { text: "Short" }]
    const synthesize = (text) => tone(text === "Short" ? 400 : 30_000)
    const { page, server } = await openTalk({ transcripts: ["One", "Two"], replies, synthesize }, hum)
    const { turns, recording, log } = await page.evaluate(async () => {
      const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms))
      await newTalk({ pushToTalk: true, record: true }).start()
      await until(() => talk.levels().microphone.rmsDb > -20)
      talk.press()
      await sleep(400)
      talk.release()
      await until(() => talk.levels().speaker.rmsDb > -20)
      await sleep(600)
      talk.press()
      talk.release()
      await until(() => talk.state.turns[3]?.final && talk.state.activity === "listening")
      await talk.stop()
      return { ...talk.state, log: talk.log(), recording: await talk.recording().bytes() }
    })
    expect(server.violations).toEqual([])
    expect(turns.map(({ text }) => text)).toEqual(["One", "A long answer", "Two", "Short"])
    const sent = server.clients[0].received.map(({ type }) => type.split(".").at(-1)).join(" ")
    expect(sent).toMatch(/^update clear (append )+commit create cancel truncate clear (append ){4}commit create$/)

    const { samples } = decodeWav(recording)
    const appends = server.received("input_audio_buffer.append").length
    expect(turns[1].heardMs).toBeGreaterThan(200)
    expect(Math.abs(timeAt(samples, 440) - (turns[1].heardMs + 400))).toBeLessThan(100)
    expect(timeAt(samples, 1500)).toBeGreaterThan(20 * appends)
    expect(timeAt(samples, 1500)).toBeLessThan(40 * appends + 100)

    const logged = log.filter(({ event }) => event.type === "input_audio_buffer.append")
    expect(logged.reduce((sum, { event }) => sum + event.bytes, 0)).toBe(1920 * appends)
    expect(JSON.stringify(log)).not.toMatch(/ek_secret|[\w+/]{200}/)
  })

  it("runs the page's tools, and asks for one reply after them all", async () => {
    const toolCalls = [
      { name: "add", arguments: { a: 2, b: 3 } },
      { name: "add", arguments: "{broken" },
      { name: "slow", arguments: {} },
      { name: "toString", arguments: {} }
    ]
    const { page, server } = await openTalk({ replies: [{ toolCalls }, { text: "Five" }] }, quiet)
    const { turns, error } = await page.evaluate(async () => {
      const slow = { execute: () => new Promise((_, reject) => setTimeout(reject, 200, new Error("No luck"))) }
      await newTalk({ tools: { add: { description: "Adds", execute: ({ a, b }) => a + b }, slow } }).start()
      talk.say("What is 2 and 3?")
      await until(() => talk.state.turns[5]?.final)
      return talk.state
    })
    expect(turns).toMatchObject([
      { role: "user", text: "What is 2 and 3?" },
      { role: "tool", call: { name: "add", arguments: '{"a":2,"b":3}' }, text: "5", final: true },
      { role: "tool", text: expect.stringMatching(/^{"error":.*JSON/) },
      { role: "tool", text: '{"error":"No luck"}' },
      { role: "tool", text: expect.stringContaining("There is no tool called") },
      { role: "assistant", text: "Five" }
    ])
    expect(turns[5].latency.firstAudioMs).toBeGreaterThanOrEqual(200)
    expect(server.received("response.create")).toHaveLength(2)
    expect(server.sessions[0].session.tools).toMatchObject([{ name: "add", description: "Adds" }, { name: "slow" }])
    expect([error, server.violations]).toEqual([undefined, []])
  })

  it("comes back with a fresh token, and hears out a server that hangs up", async () => {
    const { page, server, gateway } = await openTalk(
      { replies: [{ text: "Cut", hold: true }, { text: "Goodbye" }] },
      quiet
    )
    await page.evaluate(async () => {
      await newTalk().start()
      talk.setPushToTalk(true)
      talk.say("Hello")
      await until(() => talk.state.turns.length === 2)
      const once = talk.subscribe(
        ({ connection }) => connection === "reconnecting" && (once(), talk.say("Still there?"))
      )
    })
    gateway.refusals.push({ status: 503 })
    gateway.clients[0].drop()
    await page.evaluate(() => until(() => talk.state.turns[3]?.final))
    gateway.clients[1].close(1000)
    const { turns, connections, levels } = await page.evaluate(async () => {
      await until(() => talk.state.connection === "ended" && !talk.levels().microphone)
      return { ...talk.state, connections: changesOf("connection"), levels: talk.levels() }
    })
    expect(connections).toEqual(["connecting", "connected", "reconnecting", "connected", "ended"])
    expect(gateway.clients[1].headers["sec-websocket-protocol"]).toMatch(/ek_secret3$/)
    expect(server.sessions[1].session.audio.input.turn_detection).toBeNull()
    expect(turns.map(({ text, final }) => final && text)).toEqual(["Hello", "Cut", "Still there?", "Goodbye"])
    expect([turns[3].heardMs, levels.speaker, server.violations]).toEqual([undefined, undefined, []])
  })

  it("lives through bad messages, fails clearly, and never shows the token", async () => {
    const { page, gateway } = await openTalk({}, quiet)
    await page.evaluate(() => newTalk().start())
    const [client] = gateway.clients
    for (const message of ["{", "[]", { type: "response.output_audio.delta", delta: "AA==" }]) client.send(message)
    for (const type of ["unheard.of", "response.done", "response.output_item.done"]) client.send({ type })
    client.send({ type: "error", error: { message: "The token ek_secret1 is revoked." } })
    client.close(3000)
    const { errors, log } = await page.evaluate(async () => {
      await until(() => talk.state.connection === "failed")
      return { errors: changesOf("error").map((error) => `${error.code} ${error.message}`), log: talk.log() }
    })
    expect(errors).toEqual([
      expect.stringMatching(/^TALK_PROBLEM .*skipped: .*JSON/),
      expect.stringMatching(/^TALK_PROBLEM .*with a type/),
      expect.stringMatching(/^TALK_PROBLEM .*not PCM16/),
      "TALK_PROBLEM The token [token] is revoked.",
      expect.stringMatching(/^TALK_REFUSED .*code 3000. The token \[token] is revoked/)
    ])
    expect(JSON.stringify(log)).not.toContain("ek_secret")
    expect(gateway.attempts).toHaveLength(1)

    const outcomes = await page.evaluate(async () => {
      const outcomes = []
      const tokens = [() => "stale", () => "ek_secret with spaces", () => Promise.reject(new Error("Signed out"))]
      for (const token of [...tokens, () => new Promise(() => talk.stop())]) {
        const error = await newTalk({ token })
          .start()
          .catch((error) => error)
        await until(() => !talk.levels().microphone)
        outcomes.push(`${talk.state.connection} ${error?.code} ${error?.message}`)
      }
      return outcomes
    })
    expect(outcomes).toEqual([
      expect.stringMatching(/^failed TALK_DISCONNECTED .*accepts the token/),
      expect.stringMatching(/^failed TALK_REFUSED (?!.*ek_secret).*no spaces/),
      "failed TALK_DISCONNECTED No token could be had: Signed out",
      "ended undefined undefined"
    ])
    expect(gateway.attempts).toHaveLength(4)
  })
})
