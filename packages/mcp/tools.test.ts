import { expect, test } from "vitest"
import { noteReader } from "../../test/support/noteReader.ts"
import { eventually, project } from "../../test/support/cli.ts"
import { inRepository, writes } from "../../test/workspace/support.ts"
import { connect } from "./testing/connect.ts"

const echo = `name: echo
description: Says it back
input:
  prompt: string
steps[2]:
  - id: say
    value: "{input.prompt}"
  - id: shout
    run: return say.toUpperCase()
`

const gates = `name: gates
steps[1]:
  - kind: each
    id: all
    items[2]: a,b
    children[1]:
      - kind: approval
        id: ship
        label: Shipping
        onDeny: continue
        request:
          title: "Ship {item}?"
`

test("the tools have their parameters and annotations", async () => {
  const { tools } = await connect(project().folder, ["--mcp"])
  const each = (pick) => Object.fromEntries(tools.map((tool) => [tool.name, pick(tool)]))
  const starred = ({ properties, required = [] }) =>
    Object.keys(properties).map((name) => (required.includes(name) ? `${name}*` : name))
  expect(each(({ inputSchema }) => starred(inputSchema).join(" "))).toEqual({
    list_workflows: "",
    check_workflow: "text file",
    run_workflow:
      "workflowId* input prompt runId resume force waitForTerminal waitForStartMs maxConcurrency rootDir logDir allowNetwork maxOutputBytes toolTimeoutMs hot",
    list_runs: "limit status",
    get_run: "runId*",
    watch_run: "runId* intervalMs timeoutMs",
    explain_run: "runId*",
    list_pending_approvals: "runId workflowName nodeId",
    resolve_approval: "action* runId workflowName nodeId iteration note decidedBy decision",
    get_node_detail: "runId* nodeId* iteration",
    revert_attempt: "runId* nodeId* iteration attempt*",
    list_artifacts: "runId* nodeId includeRaw",
    get_chat_transcript: "runId* all includeStderr tail",
    get_run_events: "runId* afterSeq limit nodeId types sinceTimestampMs"
  })
  const named = (isWanted) => tools.filter(({ annotations }) => isWanted(annotations)).map(({ name }) => name)
  expect(named((it) => !it.readOnlyHint && !it.destructiveHint && it.openWorldHint)).toEqual([
    "check_workflow",
    "run_workflow"
  ])
  expect(named((it) => !it.readOnlyHint && it.destructiveHint && !it.idempotentHint)).toEqual([
    "resolve_approval",
    "revert_attempt"
  ])
  expect(named((it) => it.readOnlyHint)).toHaveLength(10)
  for (const { outputSchema } of tools) expect(Object.keys(outputSchema.properties)).toEqual(["ok", "data", "error"])
})

test("an agent checks a workflow, mends it, saves it, runs it and reads the run", async () => {
  const { folder, write, json } = project()
  const { call, run, tools } = await connect(folder)
  const example = tools.find(({ name }) => name === "check_workflow").description.split("An example:\n\n")[1]
  expect(await call("check_workflow", { text: example })).toEqual({ valid: true, diagnostics: [], report: "" })

  const broken = await call("check_workflow", { text: echo.replace("input.prompt", "input.promt"), file: "echo.toon" })
  expect(broken).toMatchObject({ valid: false, diagnostics: [{ code: "UNKNOWN_FIELD", place: { line: 7 } }] })
  expect(broken.report).toMatch(/^echo.toon:7:.*Did you mean "prompt"/)
  expect((await call("list_workflows")).workflows).toEqual([])

  write("echo.toon", echo)
  expect((await call("check_workflow", { file: "echo.toon" })).valid).toBe(true)
  expect((await call("list_workflows")).workflows).toMatchObject([
    { id: "echo", file: "echo.toon", description: "Says it back", inputSchema: { required: ["prompt"] } }
  ])
  expect(await run("echo", "first", { prompt: "hi", input: null })).toMatchObject({ status: "finished", output: "HI" })
  expect((await json("status", "first")).output).toBe("HI")

  expect((await call("get_run", { runId: "fi" })).run).toMatchObject({
    runId: "first",
    workflowName: "echo",
    input: { prompt: "hi" },
    countsByState: { finished: 2 },
    finishedAtMs: expect.any(Number)
  })
  expect((await call("get_node_detail", { runId: "first", nodeId: "say" })).detail.output).toBe("hi")
  const outputs = async () => (await call("list_artifacts", { runId: "first" })).artifacts.map((it) => it.output)
  expect(await outputs()).toEqual(["hi", "HI"])

  const { events } = await call("get_run_events", { runId: "first" })
  const page = (more) => call("get_run_events", { runId: "first", ...more })
  expect(await page({ afterSeq: 2, limit: 2 })).toEqual({ events: events.slice(2, 4), hasMore: true })
  expect((await page({ nodeId: "shout", types: ["NodeFinished"] })).events).toMatchObject([{ output: "HI" }])
  expect((await page({ sinceTimestampMs: events.at(-1).timestampMs + 1 })).events).toEqual([])

  await json("run", "echo.toon", "--run-id", "second", "--input", '{"prompt":"yo"}')
  const ids = async (filter) => (await call("list_runs", filter)).runs.map(({ runId }) => runId)
  expect([await ids(), await ids({ limit: 1 }), await ids({ status: "failed" })]).toEqual([
    ["second", "first"],
    ["second"],
    []
  ])
})

test("approvals are listed and resolved, and never guessed at", async () => {
  const { call, refused, run } = await connect(project({ "gates.toon": gates }).folder)
  expect((await run("gates", "one")).status).toBe("waiting-approval")
  await run("gates", "two")
  const total = async (filter) => (await call("list_pending_approvals", filter)).total
  const filters = [{}, { runId: "one" }, { workflowName: "gates" }, { workflowName: "other" }, { nodeId: "other" }]
  expect(await Promise.all(filters.map(total))).toEqual([4, 2, 4, 0, 0])
  expect((await call("explain_run", { runId: "one" })).diagnosis.blockers[0]).toMatchObject({
    nodeId: "ship",
    unblocker: expect.stringContaining("approve one")
  })
  expect(await call("watch_run", { runId: "one", timeoutMs: 60 })).toMatchObject({
    timedOut: true,
    finalRun: { pendingApprovalCount: 2, activeNodeId: "ship", activeNodeLabel: "Shipping" }
  })

  expect(await refused("resolve_approval", { action: "approve", runId: "one" })).toMatchObject({
    code: "INVALID_INPUT",
    details: { matches: [{ title: "Ship a?" }, { title: "Ship b?" }] }
  })
  expect((await refused("resolve_approval", { action: "approve", nodeId: "other" })).code).toBe("INVALID_INPUT")
  expect(await total({})).toBe(4)

  await call("resolve_approval", { action: "deny", runId: "one", iteration: 1, note: "no", decidedBy: "ops" })
  await eventually(async () => (await total({ runId: "one" })) === 1)
  await call("resolve_approval", { action: "approve", runId: "one", decision: { channel: "beta" } })
  expect(await call("watch_run", { runId: "one", intervalMs: 0 })).toMatchObject({
    reachedTerminal: true,
    result: {
      output: [
        { approved: true, decision: { channel: "beta" } },
        { approved: false, note: "no", decidedBy: "ops" }
      ]
    }
  })
})

test("a child's approval is answered through its parent", async () => {
  const parent = `name: parent\nimports:\n  workflows[1]{from,as}:\n    ./gates.toon,gates\nsteps[1]:\n  - kind: workflow\n    id: inner\n    use: gates\n`
  const { call, run } = await connect(project({ "gates.toon": gates, "parent.toon": parent }).folder)
  await run("parent", "p")
  expect((await call("list_pending_approvals")).approvals.map((it) => it.workflowName)).toEqual(["gates", "gates"])
  for (const iteration of [0, "1"]) await call("resolve_approval", { action: "approve", runId: "p", iteration })
  expect((await call("watch_run", { runId: "p", intervalMs: 50 })).result.status).toBe("finished")
})

test("a failed run is resumed, with the settings that it is given, and an id is never overwritten", async () => {
  const reads = `name: reads\nsteps[1]:\n  - id: look\n    tool: read\n    with:\n      path: note.txt\n`
  const { folder, lines } = project({ "reads.toon": reads, "echo.toon": echo, "sub/note.txt": "found" })
  const { refused, run } = await connect(folder)
  expect((await run("reads", "r", { logDir: "logs" })).status).toBe("failed")
  expect(lines("logs/r/logs/stream.ndjson")[0]).toContain("RunCreated")

  const again = (more) => refused("run_workflow", { workflowId: "reads", runId: "r", ...more })
  expect((await again()).code).toBe("RUN_EXISTS")
  expect((await again({ resume: true, workflowId: "echo" })).message).toContain("not of echo")
  expect((await again({ force: true, input: { other: 1 } })).message).toContain("keeps the input")
  expect((await run("reads", "r", { force: true })).status).toBe("failed")
  expect(JSON.stringify((await run("reads", "r", { resume: true, rootDir: "sub" })).output)).toContain("found")
})

test("a background run takes up an edit when it is hot", async () => {
  const text = (word) => `name: slow
steps[2]:
  - id: hold
    run: |
      const { existsSync } = await import("node:fs")
      while (!existsSync("go")) await new Promise((resolve) => setTimeout(resolve, 20))
  - id: last
    value: ${word}
`
  const { folder, write } = project({ "slow.toon": text("old") })
  const { call } = await connect(folder)
  const { runId, ...started } = await call("run_workflow", { workflowId: "slow", hot: true, waitForStartMs: 0 })
  expect(started).toMatchObject({ launchMode: "background", status: "running", result: null })
  await eventually(async () => (await call("get_run", { runId })).run.activeNodeId === "hold")
  write("slow.toon", text("newer"))
  write("go", "")
  expect((await call("watch_run", { runId, intervalMs: 50 })).result.output).toBe("newer")
})

test("revert_attempt takes back files and results, and the run stays there until it is resumed", async () => {
  const { folder, read } = inRepository([writes("first", "a.txt", "two"), writes("second", "b.txt", "new")].join("\n"))
  const { call, refused, run } = await connect(folder)
  const [{ id }] = (await call("list_workflows")).workflows
  await run(id, "r")
  expect((await refused("revert_attempt", { runId: "r", nodeId: "second", attempt: 2 })).code).toBe("INVALID_INPUT")
  expect(read("b.txt")).toBe("new")

  expect((await call("revert_attempt", { runId: "r", nodeId: "second", attempt: 1 })).resetNodes).toEqual(["second"])
  expect((await call("watch_run", { runId: "r", timeoutMs: 1200 })).timedOut).toBe(true)
  expect([read("a.txt"), read("b.txt")]).toEqual(["two", ""])
  expect((await call("list_artifacts", { runId: "r" })).artifacts).toMatchObject([{ nodeId: "first" }])
  expect([(await run(id, "r", { resume: true })).status, read("b.txt")]).toEqual(["finished", "new"])
})

test("an agent's transcript, tool calls and raw answer", async () => {
  const asks = `name: asks
${await noteReader('Here it is: {"word": "found"}')}
steps[2]:
  - id: first
    value: 1
  - id: ask
    agent: reader
    prompt: Read the note
    output:
      word: string
`
  const { call, run } = await connect(project({ "asks.toon": asks, "note.txt": "found" }).folder)
  expect((await run("asks", "r")).output).toEqual({ word: "found" })
  const transcript = (more) => call("get_chat_transcript", { runId: "r", ...more })
  expect(await transcript()).toMatchObject({
    attempts: [{ nodeId: "ask", attempt: 1, agent: "reader" }],
    messages: [
      { role: "user", text: expect.stringContaining("Read the note") },
      { role: "tool", text: 'read {"path":"note.txt"}' },
      { role: "assistant", text: 'Here it is: {"word": "found"}' }
    ]
  })
  expect(await transcript({ all: true, tail: 1 })).toMatchObject({
    attempts: [{}, {}],
    messages: [{ role: "assistant" }]
  })
  expect((await call("list_artifacts", { runId: "r", nodeId: "ask", includeRaw: true })).artifacts).toEqual([
    { nodeId: "ask", attempt: 1, output: { word: "found" }, raw: 'Here it is: {"word": "found"}' }
  ])
})

test("mistakes come back in the envelope, with a code", async () => {
  const { folder, read } = project({
    "flows/echo.toon": echo,
    "flows/bad.toon": "name: bad\nsteps[1]:\n  - id: a\n    valu: 1\n",
    "flows/big.toon": 'name: big\nsteps[1]:\n  - id: a\n    run: return "x".repeat(4e6)\n',
    "flows/bare.workflow.ts": "export const other = 1\n",
    "outside.toon": echo
  })
  const { call, refused, client } = await connect(folder, ["mcp", "flows"])
  const cases = [
    ["get_run", { runId: "none" }, "RUN_NOT_FOUND", "none"],
    ["watch_run", { runId: "none" }, "RUN_NOT_FOUND", "none"],
    ["get_run_events", { runId: "none" }, "RUN_NOT_FOUND", "none"],
    ["get_run", {}, "INVALID_INPUT", "runId"],
    ["list_runs", { limit: 201 }, "INVALID_INPUT", "200"],
    ["list_runs", { limt: 2 }, "INVALID_INPUT", "limt"],
    ["get_run_events", { runId: "none", types: ["NodeFinish"] }, "INVALID_INPUT", '"NodeFinished"'],
    ["run_workflow", { workflowId: "eco" }, "WORKFLOW_NOT_FOUND", 'Did you mean "echo"'],
    ["run_workflow", { workflowId: "../outside.toon" }, "WORKFLOW_NOT_FOUND", "outside"],
    ["run_workflow", { workflowId: "bare" }, "WORKFLOW_MISSING_DEFAULT", "default"],
    ["run_workflow", { workflowId: "bad" }, "WORKFLOW_INVALID", "bad.toon:4"],
    ["run_workflow", { workflowId: "echo", input: { prompt: 1 } }, "INVALID_INPUT", "prompt"],
    ["run_workflow", { workflowId: "echo", resume: true }, "INVALID_INPUT", "runId"],
    ["run_workflow", { workflowId: "big", runId: "big", waitForTerminal: true }, "RESULT_TOO_LARGE", "3 MiB"],
    ["get_node_detail", { runId: "big", nodeId: "b" }, "NODE_NOT_FOUND", '"b"'],
    ["run_workflow", { workflowId: "big", rootDir: "a\0b" }, "INVALID_INPUT", "rootDir"],
    ["check_workflow", {}, "INVALID_INPUT", "text"],
    ["check_workflow", { file: "../outside.toon" }, "INVALID_INPUT", "inside"]
  ]
  for (const [name, parameters, code, words] of cases)
    expect(await refused(name, parameters), name).toMatchObject({ code, message: expect.stringContaining(words) })
  await expect(client.callTool({ name: "no_such_tool" })).rejects.toThrow("no_such_tool")
  expect((await call("list_runs")).runs).toMatchObject([{ runId: "big" }])

  const module = "data:text/javascript,process.getBuiltinModule('fs').writeFileSync('ran','1');export default ()=>1"
  const { report } = await call("check_workflow", { text: `name: w\nsteps[1]:\n  - id: a\n    handler: "${module}"\n` })
  expect([report, read("ran")]).toEqual([expect.stringContaining("not URLs"), ""])
})
