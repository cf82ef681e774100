import { existsSync } from "node:fs"
import { join } from "node:path"
import { expect, it, onTestFinished } from "vitest"
import { workflow } from "../packages/effectoon/index.ts"
import { calls, dummyKey, modelServer } from "../services/agents/testing/modelServer.ts"
import { MemoryService } from "../services/memory/MemoryService.ts"
import { eventually, project } from "./support/cli.ts"
import { inProcess } from "./support/runtime.ts"
import { given, mark, toon } from "./support/workflows.ts"

const memoryOf = ({ runtime }) =>
  new Proxy(
    {},
    {
      get:
        (_, name) =>
        (...args) =>
          runtime.runPromise(MemoryService.use((it) => it[name](...args)))
    }
  )

const ofMemory = (events) => events.filter(({ type }) => /^(Memory|Rag)/.test(type))

it("journals the events of each tool that a step calls", async () => {
  const { run, events } = given(`
    - id: set
      tool: memory.set
      with:
        key: k
        value: 1
    - id: get
      tool: memory.get
      with:
        key: k
    - id: delete
      tool: memory.delete
      with:
        key: k
    - id: again
      tool: memory.delete
      with:
        key: k
    - id: ingest
      tool: rag.ingest
      with:
        text: Ferns like shade.
    - id: search
      tool: rag.search
      with:
        query: shade
    - id: all
      run: "return [get.value, steps.delete.found, again.found, search.results[0].text]"`)
  expect((await run()).output).toEqual([1, true, false, "Ferns like shade."])
  expect(ofMemory(await events())).toMatchObject([
    { type: "MemoryFactSet", nodeId: "set", namespace: "default", key: "k" },
    { type: "MemoryRecalled", query: "k", resultCount: 1 },
    { type: "MemoryFactDeleted", nodeId: "delete", key: "k" },
    { type: "RagIngested", documentCount: 1, chunkCount: 1 },
    { type: "RagRetrieved", query: "shade", resultCount: 1 }
  ])
})

it("shares facts and documents between an agent and the tool command", async () => {
  const { url, seen, mock } = await modelServer([
    calls(["rag_search", { query: "shade" }], ["memory_set", { key: "plant", value: "fern" }]),
    "Done"
  ])
  onTestFinished(() => mock.stop())
  const text = toon(`
    agents:
      a:
        type: anthropic
        model: claude-sonnet-4-5
        tools: memory.*, rag.*
    steps:
      - id: ask
        agent: a
        prompt: Choose a plant`)
  const { json, events } = project({ "w.toon": text }, { ANTHROPIC_API_KEY: dummyKey, ANTHROPIC_BASE_URL: `${url}/v1` })
  const tool = (name, input) => json("tool", name, "--input", JSON.stringify(input))

  await tool("rag.ingest", { text: "Ferns like shade." })
  expect(await json("run", "w.toon", "--run-id", "r")).toMatchObject({ output: "Done" })
  expect(JSON.stringify(seen[1].messages)).toContain("Ferns like shade.")
  expect(ofMemory(await events("r")).map(({ type }) => type)).toEqual(["RagRetrieved", "MemoryFactSet"])
  expect(await tool("memory.get", { key: "plant" })).toMatchObject({ found: true, value: "fern" })
  expect(await tool("memory.delete", { key: "plant" })).toMatchObject({ found: true })
  expect(await tool("memory.get", { key: "plant" })).toMatchObject({ found: false })
})

const chat = `
  agents:
    a:
      type: codex
  steps:
    - id: ask
      agent: a
      prompt: "{input.say}"
      memory:
        recall:
          topK: 1
        remember:
          namespace: answers
        threadId: "chat-{input.who}"
        lastMessages: 2`

it("tells an agent the facts that match and the end of its thread, and keeps its answer", async () => {
  const world = given(chat)
  const memory = memoryOf(world)
  await memory.set("default", "ferns", "They like shade")
  await memory.set("default", "cacti", "They like sun")
  const say = async (runId, who, say) => {
    await world.run({ runId, input: { who, say }, settings: { mock: { ask: [`answer ${runId}`] } } })
    return (await world.events(runId, "AgentAsked"))[0].prompt
  }

  expect(await say("1", "x", "Hello")).toBe("Hello")
  await say("2", "x", "Again")
  await say("3", "y", "Elsewhere")
  expect((await say("4", "x", "What grows in shade?")).split("\n")).toEqual([
    "Facts from memory that may be relevant:",
    '{"key":"ferns","value":"They like shade"}',
    "",
    "The conversation so far, oldest first:",
    '{"role":"user","content":"Again"}',
    '{"role":"assistant","content":"answer 2"}',
    "",
    "What grows in shade?"
  ])
  expect((await memory.messages("chat-x", 2)).map(({ content }) => content)).toEqual([
    "What grows in shade?",
    "answer 4"
  ])
  expect(await memory.get("answers", "ask")).toBe("answer 4")
  expect(ofMemory(await world.events("4")).map(({ type, role }) => role ?? type)).toEqual([
    "MemoryRecalled",
    "MemoryThreadLoaded",
    "MemoryFactSet",
    "user",
    "assistant"
  ])
})

it("does not recall a deleted fact", async () => {
  const memory = memoryOf(inProcess())
  await memory.set("n", "ferns", "shade")
  await memory.set("other", "ferns", "shade")
  expect(await memory.delete("n", "ferns")).toBe(true)
  expect(await memory.recall("n", "shade")).toEqual([])
  expect(await memory.recall("other", "shade")).toHaveLength(1)
})

it("does not remember again on resume or in a fork", async () => {
  const world = given(`${chat}
    - kind: signal
      id: go`)
  const memory = memoryOf(world)
  await world.run({ input: { who: "x", say: "Hi" }, settings: { mock: { ask: ["old"] } } })
  await memory.set("answers", "ask", "newer")
  await world.runs.signal("r", { name: "go" })
  expect((await world.runs.carryOn("r")).status).toBe("finished")
  await world.runs.carryOn((await world.runs.fork("r", { nodeId: "go" })).runId)
  expect(await memory.get("answers", "ask")).toBe("newer")
  expect(await memory.messages("chat-x")).toHaveLength(2)
})

it("fails the run, and keeps the step's result, when that cannot be remembered", async () => {
  const text = (key) => `
    - id: a
      run: "${mark()}; return 7"
      memory:
        remember:
          key: "${key}"`
  const world = given(text("{input.absent}"), { "mended.toon": toon(text("k")) })
  expect((await world.run()).error).toMatchObject({ code: "MEMORY_INPUT_INVALID", nodeId: "a" })
  expect((await world.runs.resume("r", { graph: await world.load("mended.toon") })).output).toBe(7)
  expect(await memoryOf(world).get("default", "k")).toBe(7)
  expect(world.trace()).toEqual(["a"])
})

it("fails a step that cannot recall, before it runs", async () => {
  const { run, trace } = given(`
    - id: a
      run: "${mark()}"
      memory:
        recall:
          namespace: "{input.absent}"
          query: x`)
  expect((await run()).error).toMatchObject({ code: "MEMORY_INPUT_INVALID", message: expect.stringMatching(/empty/) })
  expect(trace()).toEqual([])
})

it("recalls and remembers in the builder, and caches by what was recalled", async () => {
  const { graph } = workflow({ name: "w" }).build(($) =>
    $.step("count", {
      cache: true,
      memory: { recall: { query: "seen" }, remember: { key: ({ runId }) => `seen ${runId}` } },
      run: ({ recalled }) => recalled.length
    })
  )
  const { run } = inProcess()
  expect((await run({ graph, runId: "a" })).output).toBe(0)
  expect((await run({ graph, runId: "b" })).output).toBe(1)
  const build = (memory) => () => workflow({ name: "w" }).build(($) => $.step("a", { memory, run: () => 1 }))
  expect(build({ recall: true })).toThrow(/no prompt to recall by/)
  expect(build({ threadId: "t" })).toThrow(/only a prompt/)
  expect(build({ recall: { query: "q", topK: 101 } })).toThrow(/at most 100/)
})

it("finds every mistake before the run", async () => {
  const { load } = given(`
    - id: a
      run: return recalled[0].kye
      memory:
        recall:
          topK: 500
        remember: yes
        threadId: t
        recal: true
    - id: b
      run: return recalled`)
  const { diagnostics } = await load().catch((error) => error)
  expect(diagnostics.map(({ place, code }) => `${place.line} ${code}`)).toEqual([
    "4 UNKNOWN_FIELD",
    "6 MISSING_KEY",
    "7 BAD_VALUE",
    "8 BAD_VALUE",
    "9 BAD_VALUE",
    "10 UNKNOWN_KEY",
    "12 UNKNOWN_NAME"
  ])
})

it("gives a killed step what it had recalled, though memory has changed", async () => {
  const { start, json, path, write, events } = project({
    "w.toon": toon(`
      - id: a
        run: |
          const fs = await import("node:fs")
          fs.writeFileSync("began", "")
          if (!fs.existsSync("go")) await new Promise(() => setInterval(() => {}, 1000))
          return recalled
        memory:
          recall:
            query: ferns`)
  })
  const set = (value) => json("tool", "memory.set", "--input", JSON.stringify({ key: "ferns", value }))
  await set("before")
  const { child, done } = start("run", "w.toon", "--run-id", "r")
  await eventually(() => existsSync(path("began")))
  child.kill("SIGKILL")
  await done
  await set("after")
  write("go", "")
  expect((await json("resume", "r")).output).toEqual([{ key: "ferns", value: "before" }])
  expect(await events("r", "--type", "MemoryRecalled")).toHaveLength(1)
})

// Expressions run at known points: a key's before anything is remembered, and a scorer's before the events are on disk.
const dieOnce = "globalThis.dieOnce()"
it.each([
  ["before it is remembered", `key: "k{${dieOnce}}"`, ""],
  ["after it is remembered, but before the journal says so", "key: k", `return ${dieOnce} ?? 1`]
])("keeps one turn when killed %s", async (_, key, scorer) => {
  const { cli, json, path, events, lines } = project({
    "agent.js": `
      import fs from "node:fs"
      globalThis.dieOnce = () => {
        if (fs.existsSync("died")) return
        fs.writeFileSync("died", "")
        process.kill(process.pid, "SIGKILL")
      }
      export const a = { generate: async () => (fs.appendFileSync("asked", "once\\n"), "Hello") }`,
    "w.toon": toon(`
      imports:
        agents[1]{from,use}:
          ./agent.js,a
      steps:
        - id: ask
          agent: a
          prompt: Hi
          memory:
            threadId: t
            remember:
              ${key}
          scorers:
            s:
              run: "${scorer || "return 1"}"`)
  })
  expect((await cli("run", "w.toon", "--run-id", "r")).signal).toBe("SIGKILL")
  const memory = memoryOf(inProcess({}, join(path(".effectoon"), "effectoon.db")))
  expect(await memory.messages("t")).toHaveLength(scorer ? 2 : 0)
  expect(await events("r", "--type", "MemoryMessageSaved")).not.toHaveLength(2)

  expect((await json("resume", "r")).output).toBe("Hello")
  expect(lines("asked")).toEqual(["once"])
  expect((await memory.messages("t")).map(({ content }) => content)).toEqual(["Hi", "Hello"])
  expect(await memory.get("default", "k")).toBe("Hello")
  expect(await events("r", "--type", "MemoryMessageSaved")).toHaveLength(2)
})
