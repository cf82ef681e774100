import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Schema from "effect/Schema"
import { execFile, execFileSync } from "node:child_process"
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { promisify } from "node:util"
import { expect, it } from "vitest"
import { eventually, project } from "../../../test/support/cli.ts"
import { lacks } from "../../../test/support/programs.ts"
import { sqlite } from "../index.ts"
import { Fragment, jsx, Parallel, Task, toWorkflow, Voice, Workflow } from "../jsx.ts"

const root = join(import.meta.dirname, "../../..")
const fixture = (name) => readFileSync(join(import.meta.dirname, "fixtures", name))

it("gives the same events as the same workflow in .toon and in the builder", async () => {
  const eventsOf = async (name) => {
    const { json, events } = project({ [name]: fixture(name), "mock.json": '{"draft":["a","bb"],"draft/good":[0.5]}' })
    const input = '{"topic":"ferns"}'
    expect(await json("run", name, "-r", "r", "-i", input, "--mock", "mock.json")).toMatchObject({ code: 3 })
    const last = await json("approve", "r")
    expect(last).toMatchObject({ code: 0, output: "BB on ferns" })
    const all = [...(await events("r")), ...(await events(last.runId))]
    const varying = /^(source|settings|decidedAt|\w+Ms)$/
    return JSON.parse(JSON.stringify(all, (key, value) => (varying.test(key) ? undefined : value)))
  }
  const [toon, builder, tsx] = await Promise.all(["same.toon", "same.ts", "same.tsx"].map(eventsOf))
  expect(builder).toEqual(toon)
  expect(tsx).toEqual(toon)
  const types = "LoopEnded ScorerFinished MemoryFactSet ToolCallFinished ApprovalGranted BranchTaken RunContinuedAsNew"
  expect(toon.map(({ type }) => type)).toEqual(expect.arrayContaining(types.split(" ")))
})

it("runs the example from the command line, with nothing installed", async () => {
  const { json } = project({ "w.tsx": readFileSync(join(root, "examples/slogan/workflow.tsx")) })
  const input = '{"text":"Really very good coffee, truly fresh every day"}'
  expect((await json("run", "w.tsx", "-r", "s", "-i", input)).waiting).toMatchObject([
    { title: 'Print "good coffee, fresh every day"?' }
  ])
  expect((await json("approve", "s")).output).toBe("GOOD COFFEE, FRESH EVERY DAY")
})

it("resumes after a kill without running a finished task again", async () => {
  const { start, json, lines, write } = project({
    "w.tsx": `
      import fs from "node:fs"
      import { Task, Workflow } from "effectoon/jsx"
      const note = ({ stepId }) => fs.appendFileSync("trace", stepId + "\\n") ?? null
      export default <Workflow name="w">
        <Task id="a">{note}</Task>
        <Task id="b">{(it) => note(it) ?? (fs.existsSync("go") || new Promise((_) => setTimeout(_, 1e6)))}</Task>
      </Workflow>`
  })
  const { child, done } = start("run", "w.tsx", "-r", "r")
  await eventually(() => lines("trace").length === 2)
  child.kill("SIGKILL")
  await done
  write("go", "")
  expect(await json("resume", "r")).toMatchObject({ code: 0, output: true })
  expect(lines("trace")).toEqual(["a", "b", "b"])
})

it.skipIf(lacks("git"))("runs the tasks inside a Worktree on its branch", async () => {
  const { json, folder } = project({
    "w.tsx": `
      import { execSync } from "node:child_process"
      import { Parallel, Task, Workflow, Worktree } from "effectoon/jsx"
      const branch = ({ cwd }) => String(execSync("git branch --show-current", { cwd })).trim()
      export default <Workflow name="w"><Parallel>
        <Worktree branch="side"><Task id="inside">{branch}</Task></Worktree>
        <Task id="outside">{branch}</Task>
      </Parallel></Workflow>`
  })
  const commit = "git -c user.name=t -c user.email=t@example.com commit -q --allow-empty -m First"
  execFileSync("sh", ["-c", `git init -q -b trunk && ${commit}`], { cwd: folder })
  expect((await json("run", "w.tsx")).output).toEqual(["side", "trunk"])
})

const flow = (...children) => jsx(Workflow, { name: "w", children })
const task = (id, children, props = {}) => jsx(Task, { id, children, ...props })
const execute = (element) =>
  Effect.runPromise(Effect.provide(toWorkflow(element).execute(), sqlite({ filename: ":memory:" })))

it("executes in a program, with components, fragments, absent children and a layer", async () => {
  const Name = Context.Service("Name")
  const Pair = ({ id }) => [task(`${id}1`, () => 1), null, task(`${id}2`, () => Effect.service(Name))]
  const echo = { generate: async ({ prompt }) => prompt }
  const children = jsx(Parallel, {
    children: [
      false,
      jsx(Fragment, { children: jsx(Pair, { id: "p" }) }),
      task("say", ["Count to ", 3, "."], { agent: echo })
    ]
  })
  const { output } = await execute(jsx(Workflow, { name: "w", layer: Layer.succeed(Name, "fern"), children }))
  expect(output).toEqual([1, "fern", "Count to 3."])
})

it("gives the tasks inside a Voice that voice", () => {
  const say = jsx(Task, { id: "say", speak: "Hello" })
  const { graph } = toWorkflow(flow(jsx(Voice, { provider: { type: "local" }, children: say })))
  expect(JSON.stringify(graph.voices.get(graph.nodes.get("say")))).toContain('"type":"local"')
  expect(() => flow(say)).toThrow(/voice/)
})

const one = () => 1
const number = task("n", one, { output: Schema.Finite })
it.each([
  [/no such step. Did you mean "first"/, () => flow(task("first", one), task("b", one, { needs: { frist: "text" } }))],
  [/very schema/, () => flow(number, task("b", one, { needs: { n: Schema.String } }))],
  [/"input" is read as something that it is not/, () => flow(task("b", one, { needs: { input: Schema.String } }))],
  [
    /under "maybe"/,
    () => flow(task("n", one, { output: Schema.Finite, skipIf: one }), task("b", one, { needs: { n: Schema.Finite } }))
  ],
  [/already used/, () => flow(number, number)],
  [/needs an id/, () => flow(task(undefined, one))],
  [/an "agent" for its text/, () => flow(task("a", "Hello"))],
  [/one function that gives all of it/, () => flow(task("a", ["Hello ", one], { agent: { type: "codex" } }))],
  [/both "tool" and children/, () => flow(task("a", one, { tool: "read" }))],
  [/Put text inside a <Task>/, () => flow("Hello")],
  [/use <Branch>/, () => flow(one)],
  [/inside another/, () => flow(flow(number))],
  [/no element <div>/, () => jsx("div", {})],
  [/outermost element/, () => toWorkflow(number)]
])("says before any run: %s", (message, make) => expect(make).toThrow(message))

it("infers types, and rejects what does not fit them", async () => {
  const args = [join(root, "node_modules/typescript/bin/tsc"), "--project", join(import.meta.dirname, "testing")]
  const checked = await promisify(execFile)(process.execPath, args).catch((failure) => failure)
  expect([checked.code, checked.stdout]).toEqual([undefined, ""])
})
