import { expect, test } from "vitest"
import { lacks } from "../../../test/support/programs.ts"
import { codeOf, serveIn, server } from "../../../test/support/server.ts"
import { inRepository, writes } from "../../../test/workspace/support.ts"
import { gate, greet, listening, running } from "../testing/workflows.ts"

test("starts a run, and shows it from every side", async () => {
  const { get, post, reaches, json } = await server({
    "greet.toon": greet,
    "bad.toon": "name: bad\nsteps[1]:\n  - id: a\n"
  })
  const { workflows } = (await get("/v1/workflows")).body
  expect(workflows).toMatchObject([
    { id: "bad", outline: null, diagnostics: [{ place: { line: 3 } }] },
    { id: "greet", file: "greet.toon", outline: { input: { required: ["name"] } }, diagnostics: [] }
  ])

  const started = await post("/v1/runs", { workflowId: "greet", input: { name: "Ada" } })
  expect(started).toMatchObject({ status: 201, body: { created: true } })
  const { runId } = started.body
  const detail = await reaches(runId, "finished")
  expect(detail).toMatchObject({ output: "HELLO, ADA", workflow: "greet" })
  expect(detail).not.toHaveProperty("parentRunId")
  expect((await get(`/v1/runs/${runId}?at=2`)).body).toMatchObject({ status: "running", seq: 2 })
  expect((await get(`/v1/runs/${runId}/outline`)).body).toEqual(workflows[1].outline)
  expect((await get(`/v1/runs/${runId}/why`)).body).toMatchObject({ status: "finished", blockers: [] })
  expect((await get(`/v1/runs/${runId}/nodes/hello?iteration=0`)).body.output).toBe("Hello, Ada")
  expect(await json("status", runId)).toMatchObject({ status: "finished" })

  expect(codeOf(await post("/v1/runs", { workflowId: "bad" }))).toBe("422 WORKFLOW_INVALID")
  expect(codeOf(await post("/v1/runs", { workflowId: "./greet.toon" }))).toBe("404 WORKFLOW_NOT_FOUND")
  expect(codeOf(await post("/v1/runs", { workflowId: "greet", input: { name: 1 } }))).toBe("400 INVALID_INPUT")
  expect(codeOf(await get("/v1/runs/nothing"))).toBe("404 RUN_NOT_FOUND")
  expect(codeOf(await get(`/v1/runs/${runId}/nodes/nothing`))).toBe("404 NODE_NOT_FOUND")
})

test("starts one run for many requests with one id, and lists runs by page", async () => {
  const count = running(
    "count",
    '(await import("node:fs")).appendFileSync("ran", "x")',
    "await new Promise((resolve) => setTimeout(resolve, 1500))"
  )
  const { get, post, reaches, read } = await server({ "count.toon": count, "gate.toon": gate })
  const request = { workflowId: "count", runId: "once", input: { a: 1, b: 2 } }
  const answers = await Promise.all(Array.from({ length: 10 }, () => post("/v1/runs", request)))
  expect(answers.map(({ status }) => status).toSorted()).toEqual([...Array(9).fill(200), 201])
  await reaches("once", "finished")
  expect((await post("/v1/runs", { ...request, input: { b: 2, a: 1 } })).body).toEqual({
    runId: "once",
    created: false
  })
  expect(codeOf(await post("/v1/runs", { ...request, input: { a: 2 } }))).toBe("409 RUN_EXISTS")
  expect(codeOf(await post("/v1/runs", { ...request, workflowId: "gate" }))).toBe("409 RUN_EXISTS")
  expect(read("ran")).toBe("x")

  await post("/v1/runs", { workflowId: "gate", runId: "waits" })
  await reaches("waits", "waiting-approval")
  const ids = async (query) => (await get(`/v1/runs?${query}`)).body.runs.map(({ runId }) => runId)
  expect(await ids("limit=1")).toEqual(["waits"])
  expect(await ids(`limit=1&after=${(await get("/v1/runs?limit=1")).body.next}`)).toEqual(["once"])
  expect(await ids("asking=true")).toEqual(["waits"])
  expect(await ids("status=finished&workflow=count")).toEqual(["once"])
})

test("approves, denies, signals and cancels, also runs of the command line", async () => {
  const { post, reaches, cli } = await server({ "gate.toon": gate, "listening.toon": listening })
  await cli("run", "gate.toon", "--run-id", "yes")
  expect((await post("/v1/runs/yes/approve", { note: "fine" })).body).toMatchObject({ nodeId: "ship" })
  expect((await reaches("yes", "finished")).output).toBe("fine")
  expect(codeOf(await post("/v1/runs/yes/approve"))).toBe("409 NO_PENDING_APPROVAL")

  for (const [action, status] of [
    ["deny", "failed"],
    ["cancel", "cancelled"]
  ]) {
    await post("/v1/runs", { workflowId: "gate", runId: action })
    await reaches(action, "waiting-approval")
    expect((await post(`/v1/runs/${action}/${action}`)).status).toBe(200)
    await reaches(action, status)
  }

  await post("/v1/runs", { workflowId: "listening", runId: "s" })
  expect(codeOf(await post("/v1/runs/s/signal", { name: "go", data: { n: "one" } }))).toBe("400 INVALID_INPUT")
  const signal = { name: "go", data: { n: 1 }, key: "k" }
  expect((await post("/v1/runs/s/signal", signal)).body.duplicate).toBe(false)
  expect((await post("/v1/runs/s/signal", signal)).body.duplicate).toBe(true)
  expect((await reaches("s", "finished")).output).toEqual({ n: 1 })
})

test("resumes, retries and forks", async () => {
  const { post, reaches, write } = await server({
    "w.toon": running("w", 'return (await import("node:fs")).readFileSync("needed", "utf8")')
  })
  await post("/v1/runs", { workflowId: "w", runId: "r" })
  await reaches("r", "failed")
  write("needed", "first")
  expect((await post("/v1/runs/r/resume")).body.status).not.toBe("failed")
  expect((await reaches("r", "finished")).output).toBe("first")

  write("needed", "second")
  expect(await post("/v1/runs/r/fork", { nodeId: "work", runId: "f" })).toMatchObject({
    status: 201,
    body: { runId: "f" }
  })
  expect(await reaches("f", "finished")).toMatchObject({ output: "second", forkedFrom: "r" })
  expect((await post("/v1/runs/r/retry", { nodeId: "work" })).body.resetNodes).toEqual(["work"])
  expect((await reaches("r", "finished")).output).toBe("second")
})

test.skipIf(lacks("git"))("reverts files and state, and the run stays stopped until it is resumed", async () => {
  const { client, read } = await serveIn(inRepository(writes("edit", "a.txt", "two")))
  await client.wait((await client.start({ workflowId: "w", runId: "r" })).runId)
  expect(await client.revert("r", { nodeId: "edit" })).toMatchObject({
    resetNodes: ["edit"],
    restored: [{ changed: 1 }]
  })
  await expect(client.revert("r", { nodeId: "other" })).rejects.toMatchObject({ status: 404 })
  expect(read("a.txt")).toBe("one\n")
  await client.resume("r")
  expect([(await client.wait("r")).status, read("a.txt")]).toEqual(["finished", "two"])
})
