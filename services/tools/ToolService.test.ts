import { jsonSchema, tool } from "ai"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { expect, it } from "vitest"
import { z } from "zod"
import { memoryBlobs } from "../audio/testing/blobs.ts"
import { encodeWav } from "../audio/wav.ts"
import { NumericsService } from "../numerics/NumericsService.ts"
import { Blobs } from "../persistence/Blobs.ts"
import { builtins } from "./builtins.ts"
import { defineTool } from "./defineTool.ts"
import { capText } from "./outputCap.ts"
import { call, contextOf, failure, opened } from "./testing/calls.ts"
import { ToolService } from "./ToolService.ts"

const blobs = memoryBlobs()
const layer = Layer.provide(ToolService.layer, [NumericsService.layer, Layer.succeed(Blobs, blobs)])
const use = (f) => Effect.runPromise(ToolService.use(f).pipe(Effect.scoped, Effect.provide(layer)))
const echo = defineTool({ name: "own", description: "", input: z.object({ value: z.any() }), execute: (i) => i.value })

it("lists exactly the tools that each group has", async () => {
  for (const { names, load } of builtins) {
    const { tools } = await load()
    expect(tools.map(({ name }) => name).toSorted()).toEqual(names.toSorted())
    for (const { parameters } of tools) expect(parameters.type).toBe("object")
  }
})

it("finds a built-in, or suggests the nearest", async () => {
  expect(await use((tools) => tools.builtin("bash"))).toMatchObject({ sideEffect: true, idempotent: false })
  expect(await use((tools) => tools.builtin("write"))).toMatchObject({ sideEffect: false, logged: expect.anything() })
  await expect(use((tools) => tools.builtin("gerp"))).rejects.toThrow("no tool named gerp. Did you mean grep?")
})

it("hands a built-in the services that it needs", async () => {
  const run = (name, input) => use((tools) => Effect.flatMap(tools.builtin(name), (t) => t.call(input, contextOf())))
  const wav = encodeWav({ samples: new Float32Array(4000), sampleRate: 8000 })
  const audio = await Effect.runPromise(blobs.put(wav, "audio/wav"))
  expect(await run("audio.analyze", { audio })).toMatchObject({ durationMs: 500 })
  expect(await run("numerics.eig", { matrix: [[3]] })).toMatchObject({ re: [3] })
})

it("gives an imported tool its imported name, and caps text but not structures", async () => {
  const [found] = await use((tools) => tools.open({ name: "echo", value: echo, folder: "/" }))
  const long = "x".repeat(100)
  expect(found.name).toBe("echo")
  expect(await call(found, { value: long }, { maxOutputBytes: 30 })).toBe("xxxxxxxx\n[cut off at 30 bytes]")
  expect(await call(found, { value: [long] }, { maxOutputBytes: 30 })).toEqual([long])
})

it("never passes the cap or splits a character", () => {
  for (let max = 0; max < 80; max++) {
    const text = capText("aé€😀".repeat(8), max)
    expect(Buffer.byteLength(text)).toBeLessThanOrEqual(max)
    expect(text.isWellFormed()).toBe(true)
  }
})

it("takes AI SDK tools, alone or in an object", async () => {
  const double = tool({
    description: "Doubles",
    inputSchema: z.object({ n: z.number() }),
    needsApproval: ({ n }) => n > 5,
    execute: ({ n }, { toolCallId }) => [n * 2, toolCallId]
  })
  const stream = tool({
    inputSchema: jsonSchema({ type: "object" }),
    async *execute() {
      yield* ["working", "done"]
    }
  })
  const { it: alone } = await opened(double)
  expect(alone).toMatchObject({ description: "Doubles", needsApproval: true, parameters: { required: ["n"] } })
  expect(await call(alone, { n: 2 })).toEqual([4, "key-1"])
  expect((await failure(alone, { n: "2" })).message).toMatch(/^Invalid input for it: n: /)
  const set = await opened({ stream, echo })
  expect(Object.keys(set)).toEqual(["it.stream", "it.echo"])
  expect(await call(set["it.stream"], {})).toBe("done")
})

it.each([[undefined], [{}], [() => {}], [tool({ inputSchema: z.object({}) })]])(
  "refuses non-tool %#",
  async (value) => {
    await expect(opened(value)).rejects.toThrow("it is not a tool")
  }
)
