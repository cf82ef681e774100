import * as fc from "fast-check"
import { expect, it } from "vitest"
import { redactedStream } from "./redactor.ts"
import { declared } from "./testing/attempt.ts"

const key = "sk-sk-0123456789sk"
const agent = declared("codex", { env: { MY_API_KEY: key } })

it("hides a key however a stream is cut into pieces, and loses nothing else", async () => {
  const texts = fc.array(fc.constantFrom(key, key.slice(0, 9), "s", "sk-", " so ", "\n")).map((parts) => parts.join(""))
  await fc.assert(
    fc.property(texts, fc.integer({ min: 1, max: 30 }), (text, size) => {
      let shown = ""
      const stream = redactedStream(agent, (piece) => (shown += piece))
      for (let at = 0; at < text.length; at += size) stream.write(text.slice(at, at + size))
      stream.flush()
      expect(shown).toBe(text.replaceAll(key, "[redacted]"))
    }),
    { seed: 20_262, numRuns: 300 }
  )
})

it("holds back only what may start a key, and still gives a sign of life", () => {
  const shown = []
  const stream = redactedStream(agent, (piece) => shown.push(piece))
  for (const piece of ["Ask sk-", "s", "o."]) stream.write(piece)
  expect(shown).toEqual(["Ask ", "", "sk-so."])
})
