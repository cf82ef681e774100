import { concatSamples } from "../../../services/audio/samples.ts"
import { encodeWav } from "../../../services/audio/wav.ts"
import type { ChromiumOptions } from "../../../test/support/chromium.ts"
import { openSite, STRICT } from "./site.ts"

/** For a fake microphone, from audio at 48 kHz. */
export const wav = (...parts: Array<Float32Array>) => encodeWav({ samples: concatSamples(parts), sampleRate: 48_000 })

/** A page under a strict policy, where `newTalk(options)` makes the global `talk` and gathers its `states`. */
export const openTalkPage = async (url: string, issue: () => string, chromium: ChromiumOptions) => {
  const { page } = await openSite({ ...chromium, policy: STRICT })
  await page.exposeFunction("token", issue)
  await page.evaluate((url) => {
    window.newTalk = (options) => {
      const raw = { echoCancellation: false, noiseSuppression: false, autoGainControl: false }
      const session = { audio: { input: { transcription: { model: "test" } } } }
      window.talk = new effectoon.Talk({
        url,
        token,
        session,
        capture: { ...raw, workletUrl: "/worklet.js" },
        ...options
      })
      window.states = []
      talk.subscribe((state) => states.push(state))
      return talk
    }
    window.changesOf = (key) => states.map((state) => state[key]).filter((value, i, all) => value !== all[i - 1])
  }, url)
  return page
}
