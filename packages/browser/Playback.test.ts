import { describe, expect, it } from "vitest"
import { lacksChromium } from "../../test/support/chromium.ts"
import { openSite } from "./testing/site.ts"

/** A page where `await listen(options)` gives a playback, and the samples that it really sends to the speaker. */
const openSpeaker = async () => {
  const { page } = await openSite()
  await page.evaluate(() => {
    window.ramp = (from, length) => Int16Array.from({ length }, (_, i) => ((from + i) % 30_000) + 1)
    window.listen = async (options) => {
      const { connect } = AudioNode.prototype
      let output
      AudioNode.prototype.connect = function (target) {
        if (target instanceof AudioDestinationNode) output ??= [this]
        return connect.call(this, target)
      }
      const playback = new effectoon.Playback(options)
      const [{ context }] = output
      await context.audioWorklet.addModule("/worklet.js")
      const ear = output[0].connect(new AudioWorkletNode(context, "effectoon-capture", { outputChannelCount: [1] }))
      const sent = []
      ear.port.onmessage = ({ data }) => sent.push(...Array.from(data, (sample) => Math.round(sample * 0x8000)))
      ear.port.postMessage(true)
      await until(() => sent.length > 0)
      const quiet = (from = sent.length) => until(() => sent.length > from + 4800 && !sent.slice(-2400).some(Boolean))
      return { playback, context, sent, quiet }
    }
  })
  return page
}

describe.skipIf(lacksChromium())("Playback", () => {
  it("joins chunks of any length with no gap and no overlap", async () => {
    const page = await openSpeaker()
    const got = await page.evaluate(async () => {
      let idle = 0
      const { playback, sent, quiet } = await listen({ leadMs: 500, onIdle: () => idle++ })
      let total = 0
      for (const length of [7001, 1, 127, 0, 2400, 333, 129, 4097, 9912]) {
        playback.enqueue(ramp(total, length), "a")
        total += length
        await new Promise((resolve) => setTimeout(resolve, 5))
      }
      await until(() => idle > 0)
      await quiet()
      const sound = sent.slice(sent.findIndex(Boolean), sent.findLastIndex(Boolean) + 1)
      const wrong = sound.filter((level, i) => level !== i + 1).length
      return { length: sound.length, wrong, idle, heard: playback.heard("a"), cut: playback.flush() }
    })
    expect(got).toEqual({
      length: 24_000,
      wrong: 0,
      idle: 1,
      heard: { id: "a", heardMs: 1000, queuedMs: 1000 },
      cut: []
    })
  })

  it("reports at a flush what the speaker got, leaving out gaps and suspensions", async () => {
    const page = await openSpeaker()
    const got = await page.evaluate(async () => {
      let played = 0
      const { playback, context, sent, quiet } = await listen({ onPlayed: ({ samples }) => (played += samples.length) })
      playback.enqueue(ramp(0, 2400), "a")
      await until(() => !playback.playing)
      await quiet()
      playback.enqueue(ramp(0, 24_000 * 30), "a")
      playback.enqueue(ramp(0, 2400), "b")
      await until(() => playback.heard("a").heardMs > 200 && playback.levels().rmsDb > -60)
      await context.suspend()
      await new Promise((resolve) => setTimeout(resolve, 300))
      await playback.resume()
      await until(() => playback.heard("a").heardMs > 500)
      const cut = playback.flush()
      await quiet()
      const sentMs = sent.filter(Boolean).length / 24

      playback.enqueue(ramp(0, 2400), "c")
      await until(() => !playback.playing)
      const refused = []
      const refuse = (samples) => Promise.try(() => playback.enqueue(samples)).catch(({ code }) => refused.push(code))
      await refuse(new Int16Array(24_000 * 601))
      await playback.close()
      await refuse(ramp(0, 1))
      return { cut, sentMs, playedMs: played / 24, next: playback.heard("c").heardMs, refused }
    })
    expect(got.cut).toEqual([
      { id: "a", heardMs: expect.any(Number), queuedMs: 30_100 },
      { id: "b", heardMs: 0, queuedMs: 100 }
    ])
    expect(Math.abs(got.cut[0].heardMs - got.sentMs)).toBeLessThan(60)
    expect(got.playedMs).toBeCloseTo(got.cut[0].heardMs + 100)
    expect(got).toMatchObject({ next: 100, refused: ["PLAYBACK_FULL", "WRONG_STATE"] })
  })
})
