import { execFileSync } from "node:child_process"
import { cpSync, existsSync } from "node:fs"
import { join } from "node:path"
import { expect, it, onTestFinished } from "vitest"
import { calls, dummyKey, modelServer } from "../services/agents/testing/modelServer.ts"
import { commit, git } from "../services/workspace/testing/repositories.ts"
import { eventually, project } from "./support/cli.ts"
import { lacks } from "./support/programs.ts"

const example = (name, files = {}, env = {}) => {
  const world = project(files, env)
  cpSync(join(import.meta.dirname, "../examples", name), world.folder, { recursive: true })
  return world
}

it.skipIf(lacks("git"))("implement: survives a kill between tool calls without repeating a model call", async () => {
  const patch =
    "--- a/add.js\n+++ b/add.js\n@@ -1 +1 @@\n-exports.add = (a, b) => a - b\n+exports.add = (a, b) => a + b\n"
  const { url, seen, mock } = await modelServer([
    calls(["read", { path: "add.js" }]),
    calls(
      ["edit", { path: "add.js", patch }],
      ["bash", { cmd: "sh", args: ["-c", "test -e waited || { touch waited; sleep 60; }"] }]
    ),
    '{"summary":"Adds"}',
    '{"approved":true,"feedback":"Good"}'
  ])
  onTestFinished(() => mock.stop())
  const { start, json, events, read, folder, path } = example(
    "implement",
    {
      "repo/add.js": "exports.add = (a, b) => a - b\n",
      "repo/test.sh": 'grep -q "a + b" add.js'
    },
    { ANTHROPIC_API_KEY: dummyKey, ANTHROPIC_BASE_URL: `${url}/v1` }
  )
  execFileSync("sh", ["-c", "git init -q && git add ."], { cwd: join(folder, "repo") })

  // Not a script for this Node, which a confined command cannot see if the clone is under /tmp.
  const input = JSON.stringify({ task: "Mend add", test: "sh test.sh" })
  const { child, done } = start("run", "workflow.toon", "--run-id", "r", "--root", "repo", "--input", input)
  await eventually(() => existsSync(path("repo/waited")))
  child.kill("SIGKILL")
  await done

  expect(await json("resume", "r")).toMatchObject({ code: 0, output: { summary: "Adds", passes: 1 } })
  expect(read("repo/add.js")).toContain("a + b")
  expect(seen).toHaveLength(4)
  expect(JSON.stringify(seen[3].messages)).toMatch(/\+exports.add.*tests passed/)
  const started = (await events("r", "--type", "ToolCallStarted", "--node", "change")).map(({ toolName }) => toolName)
  expect(started).toEqual(["read", "edit", "bash", "bash"])
})

it.skipIf(lacks("git"))("implement: goes round with its mock", async () => {
  const { json, folder } = example("implement")
  execFileSync("git", ["init", "-q"], { cwd: folder })
  const report = await json("run", "workflow.toon", "--mock", "mock.json", "--input", '{"task":"x","test":"true"}')
  expect(report).toMatchObject({ code: 0, output: { passes: 2 } })
})

it("poller: notes a change made while it lay dead, and ends when cancelled", async () => {
  const { start, json, write, lines } = example("poller", { watched: "one" })
  const first = start("run", "workflow.toon", "--run-id", "watch", "--input", '{"path":"watched","every":"20ms"}')
  await eventually(() => first.output.stderr.split("✓ look").length > 3)
  first.child.kill("SIGKILL")
  await first.done
  write("watched", "two")
  const second = start("resume", "watch")
  await eventually(() => lines("changes.log").length)
  expect(await json("cancel", "watch")).toMatchObject({
    code: 2,
    status: "cancelled",
    runId: expect.stringMatching(/^watch~\d+$/)
  })
  expect((await second.done).code).toBe(2)
  expect(lines("changes.log")).toHaveLength(1)
})

it("release: takes a decision and a signal, a denial, or nobody's word", async () => {
  const { json, read, write } = example("release")
  const run = (id) => json("run", "workflow.toon", "--run-id", id, "--input", '{"version":"1.2"}')
  expect(await run("a")).toMatchObject({ code: 3, waiting: [{ title: "Ship 1.2?", dueAtMs: expect.any(Number) }] })
  expect(await json("approve", "a", "--decision", '{"percent":25}')).toMatchObject({ code: 3, status: "waiting-event" })
  expect((await json("signal", "a", "health", "--data", '{"errorRate":0.001}')).output).toBe(
    "Release 1.2 went to 25% and stays."
  )
  await run("b")
  expect((await json("deny", "b", "--note", "Friday")).output).toBe("Release 1.2 was held: Friday")
  write(
    "workflow.toon",
    read("workflow.toon").replace("after: 1h", "after: 20ms").replace("timeout: 1d", "timeout: 20ms")
  )
  expect((await run("c")).output).toBe("Release 1.2 went to 5% and is rolled back.")
})

it("mathieu: charts the stable and unstable regions", async () => {
  const { json, read } = example("mathieu")
  expect(await json("run", "workflow.toon")).toMatchObject({ code: 0, output: { points: 960, unstable: 532 } })
  expect(read("mathieu.svg")).toMatch(/^<svg/)
})

it("recording: analyses a voicemail", async () => {
  const { cli } = example("recording")
  expect(await cli("run", "workflow.toon")).toMatchObject({ code: 0, stdout: expect.stringMatching(/speech/i) })
})

it.skipIf(lacks("git", "bwrap"))("isolation: tries each indent apart, and changes the file once approved", async () => {
  const untidy = '{\n    "a": 1,\n    "b": 2,\n"c": 3\n}\n'
  const { json, read, path } = example("isolation", { "repo/data.json": untidy })
  git(path("repo"), "init")
  commit(path("repo"))
  const parked = await json(
    "run",
    "workflow.toon",
    "--run-id",
    "r",
    "--root",
    "repo",
    "--input",
    '{"file":"data.json"}'
  )
  expect([parked.waiting, read("repo/data.json")]).toMatchObject([[{ summary: "1 file, +1 −1" }], untidy])
  expect((await json("approve", "r")).output).toBe("data.json was changed. The best indent is 4.")
  expect(read("repo/data.json")).toBe(untidy.replace('"c"', '    "c"'))
})
