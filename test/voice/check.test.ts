import { join } from "node:path"
import { expect, it } from "vitest"
import { check, hostWith } from "../../runtime/loading/compiler.ts"
import { scratch } from "../support/folders.ts"

const head = `name: w
agents:
  coder:
    type: claude-code
voices:
  here:
    type: local
`
const problemsIn = async (text) => {
  const found = await check(join(scratch({ "w.toon": text }), "w.toon"), hostWith())
  return found.map(({ code, message, place }) => `${code} at ${place.source.trim()}: ${message}`)
}

const step = (...lines) => `  - ${["id: a", ...lines].join("\n    ")}\n`
const talk = (...lines) => step("converse: Hi", "voice: here", ...lines)
const reading = (expression) => `  - id: b\n    value: "{${expression}}"\n`

it.each([
  [step("speak: hi"), /^MISSING_KEY at - id: a: "a" has no voice/],
  [step("speak: hi", "voice: hear"), /^UNKNOWN_NAME at voice: hear: .*Did you mean "here"/],
  [step("kind: voice", "provider: hear", "children[1]{id,speak}:", "  b,hi"), /^UNKNOWN_NAME at provider: hear/],
  [step("kind: voice", "speaker: slt", "children[1]{id,speak}:", "  b,hi"), /^MISSING_KEY .* "provider"/],
  [step("speak: hi", "voice: here", "speed: 9"), /^BAD_VALUE at speed: 9: .*0.25 to 4/],
  [step("speak: hi", "voice: here", "format: mp4"), /^BAD_VALUE at format: mp4: .*mp3/],
  [step("speak: hi", "voice: here", "format: mp3", "saveTo: a.wav"), /^BAD_VALUE at saveTo: .*Change one/],
  [step("speak: hi", "voice: here", "saveTo: a.txt"), /^BAD_VALUE at saveTo: .*give a "format"/],
  [step("listen: a.wav", "voice: here", "speaker: slt"), /^UNKNOWN_KEY at speaker/],
  [step("speak: hi", "voice: here") + reading("a.audoi"), /^UNKNOWN_FIELD .*Did you mean "audio"/],
  [talk("output:", "  item: string") + reading("a.output.itme"), /^UNKNOWN_FIELD .*Did you mean "item"/],
  [talk() + reading("a.endedBy === 'callr'"), /^BAD_EXPRESSION .*Did you mean "caller"/],
  [step('converse: "Hi {gest}"', "voice: here", "variables:", "  guest: Ada"), /^UNKNOWN_NAME .*mean "guest"/],
  [talk("variables:", "  guests[1]: Ada"), /^BAD_VALUE at guests.*not a list/],
  [talk("line: file"), /^BAD_VALUE at line: file: .*needs "audio"/],
  [talk("line: device", "audio: a.wav"), /^BAD_VALUE at audio/],
  [talk("silenceMs: 300"), /^BAD_VALUE at silenceMs: .*goes with "agent"/],
  [talk("record: false", "saveTo: a.wav"), /^BAD_VALUE at saveTo/],
  [talk("silenceTimeout: soon"), /^BAD_DURATION/],
  [talk("tools: raed"), /^UNKNOWN_TOOL/],
  [talk("fallbacks:", "  raed: Sorry"), /^UNKNOWN_TOOL/],
  [talk("agent: codr"), /^UNKNOWN_AGENT/],
  [talk("agent: coder", "output: string"), /^BAD_VALUE at agent: coder: .*only its own tools/]
])("finds the one mistake in %j", async (steps, expected) => {
  expect(await problemsIn(`${head}steps:\n${steps}`)).toEqual([expect.stringMatching(expected)])
})

it("finds a composite's part that is not a voice", async () => {
  const text = `${head}  both:\n    type: composite\n    input: here\n    output: her\nsteps:\n${talk()}`
  expect(await problemsIn(text)).toEqual([expect.stringMatching(/^UNKNOWN_NAME at output: her: .*"here"/)])
})
