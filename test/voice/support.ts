import { onTestFinished } from "vitest"
import { fromInt16 } from "../../services/audio/samples.ts"
import { encodeWav } from "../../services/audio/wav.ts"
import { joinSamples } from "../../services/voice/pcm.ts"
import { quiet, recording } from "../../services/voice/testing/harness.ts"
import { OPENAI_KEY, startOpenAiServer } from "../../services/voice/testing/openAiServer.ts"

export const withKey = { OPENAI_API_KEY: OPENAI_KEY }

/** A strict OpenAI server until the test ends, and the block that declares it as the voice `counter`. */
export const openAi = async (script = {}) => {
  const server = await startOpenAiServer(script)
  onTestFinished(() => server.close())
  return { server, voices: `voices:\n  counter:\n    type: openai-realtime\n    url: "${server.url}"\n` }
}

/** A WAV of real speech, with a pause after each turn. */
export const saying = (...turns) =>
  encodeWav({
    samples: fromInt16(joinSamples(turns.flatMap((turn) => [recording(turn), quiet(700)]))),
    sampleRate: 24_000
  })

export const outline = (transcript) => transcript.map(({ role, text, name }) => `${role}: ${text ?? name}`)
