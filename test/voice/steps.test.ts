import { readFileSync, symlinkSync } from "node:fs"
import { fileURLToPath } from "node:url"
import { expect, it } from "vitest"
import { eventually, project } from "../support/cli.ts"
import { scratch } from "../support/folders.ts"
import { findProgram, lacks } from "../support/programs.ts"
import { inProcess } from "../support/runtime.ts"
import { openAi } from "./support.ts"

const echo = `
import { appendFileSync } from "node:fs"
export const echo = {
  speak: (text, { speaker }) => {
    if (text === "fail") throw new Error("no breath")
    appendFileSync("said.txt", text + " as " + speaker + "\\n")
    return { audio: { samples: new Int16Array(100 * text.length), sampleRate: 16000 } }
  },
  listen: ({ samples }) => ({ text: String(samples.length) })
}`
const withEcho = (steps) => ({
  "echo.ts": echo,
  "w.toon": `name: w\nimports:\n  voices[1]{from,use}:\n    ./echo.ts,echo\nsteps:\n${steps}`
})

it("takes the speaker from the step, then the innermost node", async () => {
  const it = project(
    withEcho(`  - kind: voice
    provider: echo
    speaker: outer
    children:
      - id: a
        speak: a
      - kind: voice
        speaker: inner
        children:
          - id: b
            speak: b
          - id: c
            speak: c
            speaker: own
      - kind: voice
        provider: echo
        children:
          - id: d
            speak: ddd
            saveTo: out/d.wav
      - id: fromBlob
        listen: "{a.audio}"
      - id: fromFile
        listen: out/d.wav
      - id: both
        value: "{fromBlob.text} {fromFile.text}"
`)
  )
  expect((await it.json("run", "w.toon", "--run-id", "r")).output).toBe("100 300")
  expect(it.lines("said.txt")).toEqual(["a as outer", "b as inner", "c as own", "ddd as undefined"])
  const [finished] = await it.events("r", "--type", "VoiceFinished")
  expect(finished).toMatchObject({ nodeId: "a", operation: "speak", voice: "echo", provider: "imported" })
})

it.each([
  ["speak: fail", "VOICE_FAILED", /no breath/],
  ["speak: hi\n    saveTo: ../hi.wav", "PATH_OUTSIDE_ROOT", /hi\.wav/],
  ["listen: nowhere.wav", "FILE_NOT_FOUND", /nowhere\.wav/]
])("fails %j with a VoiceError event", async (action, code, message) => {
  const { run, events } = inProcess(withEcho(`  - id: a\n    voice: echo\n    ${action}\n`))
  expect((await run()).error).toMatchObject({ code, message: expect.stringMatching(message) })
  const seen = await events("r", "VoiceStarted", "VoiceFinished", "VoiceError")
  expect(seen).toMatchObject([{ type: "VoiceStarted" }, { type: "VoiceError", error: { code } }])
})

it("shares one socket in a node, and closes it when the run parks", async () => {
  const { server } = await openAi()
  const { run, runs } = inProcess({
    "w.toon": `name: w
voices:
  counter:
    type: openai-realtime
    url: "${server.url}"
    apiKeyEnv: ${server.options.apiKeyEnv}
steps:
  - kind: voice
    provider: counter
    children:
      - id: a
        speak: One
      - id: b
        speak: Two
      - kind: approval
        id: gate
        request:
          title: Go on?
      - id: c
        speak: Three
`
  })
  expect((await run()).status).toBe("waiting-approval")
  // The process lives on, so nothing but the Scope can have closed it.
  await eventually(() => server.openSockets() === 0, 10_000)
  expect([server.clients.length, server.received("response.create").length]).toEqual([1, 2])

  await runs.decide("r", true)
  expect((await runs.resume("r")).status).toBe("finished")
  await eventually(() => server.openSockets() === 0, 10_000)
  expect([server.clients.length, server.received("response.create").length, server.violations]).toEqual([2, 3, []])
})

it.skipIf(lacks("flite"))("names every missing program and key before the run", async () => {
  const PATH = scratch()
  symlinkSync(findProgram("flite"), `${PATH}/flite`)
  const steps = `name: w
voices:
  here:
    type: local
  far:
    type: openai-realtime
steps:
  - id: first
    value: 1
  - kind: voice
    provider: here
    children:
      - id: say
        speak: hi
        saveTo: hi.mp3
      - id: hear
        listen: hi.wav
      - id: alone
        converse: Chat.
  - id: talk
    converse: Chat.
    voice: far
    line: device
`
  const it = project({ "w.toon": steps }, { PATH })
  const { code, stderr } = await it.cli("run", "w.toon", "--run-id", "r")
  expect(code).toBe(4)
  for (const missing of ["ffmpeg", "apt install pocketsphinx", "give the step an agent", "OPENAI_API_KEY", "needs sox"])
    expect(stderr).toContain(missing)
  expect((await it.cli("status", "r")).code).toBe(4)
})

it("loads no voice service for a run that uses none", async () => {
  const spy = `import { registerHooks } from "node:module"
import { appendFileSync } from "node:fs"
registerHooks({ load: (url, context, next) => (appendFileSync("loaded.txt", url + "\\n"), next(url, context)) })`
  const loadsVoice = async (files) => {
    const it = project({ ...files, "spy.mjs": spy }, { NODE_OPTIONS: "--import ./spy.mjs" })
    expect((await it.json("run", "w.toon")).status).toBe("finished")
    const loaded = it.lines("loaded.txt").filter((url) => url.startsWith("file:"))
    return loaded.some((url) => /VOICE_UNSUPPORTED|end_conversation/.test(readFileSync(fileURLToPath(url), "utf8")))
  }
  expect(await loadsVoice({ "w.toon": "name: w\nsteps:\n  - id: a\n    value: 1\n" })).toBe(false)
  expect(await loadsVoice(withEcho("  - id: a\n    voice: echo\n    speak: hi\n"))).toBe(true)
})
