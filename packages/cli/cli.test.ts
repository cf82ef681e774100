import { execFile } from "node:child_process"
import { existsSync, mkdirSync, writeFileSync } from "node:fs"
import { promisify } from "node:util"
import { describe, expect, it, onTestFinished } from "vitest"
import { bin, eventually, project } from "../../test/support/cli.ts"
import { lacks } from "../../test/support/programs.ts"
import { mark, toon } from "../../test/support/workflows.ts"

const echo = toon('input:\n  word: string\nsteps:\n  - id: a\n    value: "{input.word}"')
const gated = toon("- id: a\n  needsApproval: true\n  value: done")

describe("bad input exits 4, names the place, shows no stack, and leaves nothing behind", () => {
  it.each([
    [["run", "gone.toon"], "gone.toon: there is no such file"],
    [["run", "bad.toon"], "bad.toon:4:5 UNKNOWN_KEY"],
    [["run", "w.toon", "--input", '{"word":1}'], "word: Expected string"],
    [["run", "w.toon", "--input", '{"word":'], "--input:1:9"],
    [["run", "w.toon", "--input", "in.json"], "--input-file in.json"],
    [["run", "w.toon", "--input-file", "empty"], "empty is empty"],
    [["run", "w.toon", "--input", `${"[".repeat(500)}${"]".repeat(500)}`], "100 levels"],
    [["run", "w.toon", "--wait", "soon"], "a duration"],
    [["run", "w.toon", "--frobnicate"], "--frobnicate"],
    [["run"], "FILE"],
    [["rnu"], "run"],
    [["status", "nobody"], "no run"],
    [["tool", "grpe"], "grep"]
  ])("%j", async (args, said) => {
    const { cli, path } = project({ "w.toon": echo, "bad.toon": toon("- id: a\n  timout: 1\n  value: 1"), empty: "" })
    const { code, stdout, stderr } = await cli(...args)
    expect({ code, stdout: stdout.trim(), stderr }).toEqual({
      code: 4,
      stdout: "",
      stderr: expect.stringContaining(said)
    })
    expect(stderr).not.toMatch(/^\s+at /m)
    expect(existsSync(path(".effectoon"))).toBe(false)
  })
})

it("reads a workflow and its input however they were saved", async () => {
  const utf16 = (text) => Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le")
  const { json, start } = project({
    "dé jà #1/w.toon": utf16(toon("- id: a\n  handler: ./h é.ts")),
    "dé jà #1/h é.ts": "export default ({ input }: { input: { word: string } }) => input.word",
    "in.json": utf16('{\n"word": "é"\n}')
  })
  expect((await json("run", "dé jà #1/w.toon", "--input-file", "in.json")).output).toBe("é")
  const { child, done } = start("run", "dé jà #1/w.toon", "--input-file", "-")
  child.stdin.end("\uFEFFword: piped\r\n")
  expect((await done).stdout).toBe("piped\n")
})

it("says which fields of the input the workflow does not take", async () => {
  const { cli } = project({ "w.toon": toon("input:\n  word?: string\nsteps:\n  - id: a\n    value: 1") })
  const { code, stderr } = await cli("run", "w.toon", "--input", '{"wrod":"a"}')
  expect({ code, stderr }).toEqual({
    code: 0,
    stderr: expect.stringContaining('"wrod" is ignored. Did you mean "word"?')
  })
})

it("says how to carry on when a step's stray error ends the process", async () => {
  const { cli } = project({
    "w.toon": toon('- id: a\n  run: await new Promise(() => setTimeout(() => { throw new Error("stray") }))')
  })
  expect((await cli("run", "w.toon", "--run-id", "r")).stderr).toContain("effectoon resume r")
  expect((await cli("status", "r")).stdout).toMatch(/No process is driving it[^]*effectoon resume r/)
})

it("keeps stdout for the result, however large, and terminal codes out of progress", async () => {
  const { cli } = project({
    "w.toon": toon(
      '- id: a\n  continueOnFail: true\n  run: console.log("noise"); throw "\\x1b[2J"\n- id: b\n  run: return "x".repeat(3e6)'
    )
  })
  const { stdout, stderr } = await cli("run", "w.toon", "--json")
  expect(JSON.parse(stdout).output).toHaveLength(3e6)
  expect(stderr).toContain("noise")
  expect(stderr).not.toContain("\u001b")
})

it("finds its state from a folder below, takes a prefix, and logs what the database holds", async () => {
  const { json, cli, events, lines, path } = project({ "w.toon": gated })
  for (const id of ["alpha", "also"]) await json("run", "w.toon", "--run-id", id)
  mkdirSync(path("below"))
  const { stdout } = await promisify(execFile)(process.execPath, [bin, "approve", "alp"], {
    cwd: path("below"),
    env: {}
  })
  expect(stdout).toBe("done\n")
  expect(await json("status", "al")).toMatchObject({ code: 4, error: { code: "AMBIGUOUS" } })
  expect(await json("run", "w.toon", "--run-id", "alpha")).toMatchObject({ code: 4, error: { code: "RUN_EXISTS" } })
  expect(lines(".effectoon/executions/alpha/logs/stream.ndjson").map((line) => JSON.parse(line))).toEqual(
    await events("alpha")
  )
  expect((await cli("list", "--status", "waiting-approval")).stdout).toMatch(/^RUN.*\nalso .*Run "a"\?\n$/)
  expect((await cli("why", "also")).stdout).toContain("effectoon approve also")
  expect((await cli("inspect", "alpha", "a")).stdout).toMatch(/finished[^]*ApprovalGranted[^]*"done"/)
})

it("follows a run's events across processes, to its end", async () => {
  const { json, start } = project({ "w.toon": gated })
  await json("run", "w.toon", "--run-id", "r")
  const follower = start("events", "r", "--follow", "--json")
  await eventually(() => follower.output.stdout.includes("RunParked"))
  expect(await json("approve", "r", "--no-resume")).toMatchObject({ code: 0, status: "waiting-approval" })
  await json("resume", "r")
  const seen = (await follower.done).stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line))
  expect(seen.map(({ seq }) => seq)).toEqual(seen.map((_, i) => i + 1))
  expect(seen.at(-1).type).toBe("RunFinished")
})

describe("one owner at a time", () => {
  const slow = toon(`
    - id: first
      run: ${mark()}
    - id: slow
      run: |
        const fs = await import("node:fs")
        ${mark()};
        try {
          while (!fs.existsSync("go")) await (await import("node:timers/promises")).setTimeout(10, 0, { signal })
        } finally {
          ${mark("'cleaned'")}
        }`)

  it.each([
    ["SIGINT", 130],
    ["SIGTERM", 143]
  ])("%s runs finalizers and leaves the run resumable", async (signal, code) => {
    const { start, json, lines, write } = project({ "w.toon": slow })
    const { child, done } = start("run", "w.toon", "--run-id", "r")
    await eventually(() => lines("trace").includes("slow"))
    child.kill(signal)
    expect(await done).toMatchObject({ code, stderr: expect.stringContaining("effectoon resume r") })
    expect(lines("trace")).toEqual(["first", "slow", "cleaned"])
    write("go", "")
    expect(await json("resume", "r")).toMatchObject({ code: 0, status: "finished" })
    expect(lines("trace").filter((line) => line === "first")).toHaveLength(1)
  })

  it("of several processes that resume a dead run, one drives it", async () => {
    const { start, lines, write } = project({ "w.toon": slow })
    const dead = start("run", "w.toon", "--run-id", "r")
    await eventually(() => lines("trace").includes("slow"))
    dead.child.kill("SIGKILL")
    await dead.done
    const ended = []
    const all = [1, 2, 3].map(() => start("resume", "r").done.then((result) => ended.push(result)))
    await eventually(() => ended.length === 2)
    expect(ended).toMatchObject(Array(2).fill({ code: 4, stderr: expect.stringContaining("being driven by process") }))
    write("go", "")
    await Promise.all(all)
    expect(ended[2].code).toBe(0)
    expect(lines("trace")).toEqual(["first", "slow", "slow", "cleaned"])
  })
})

it("resumes a run killed inside a loop at that pass, not as finished", async () => {
  const code = `${mark("iteration")}; const fs = await import("node:fs"); if (iteration == 1 && !fs.existsSync("died")) { fs.writeFileSync("died", ""); process.kill(process.pid, "SIGKILL") } return iteration`
  const { cli, json, lines } = project({
    "w.toon": toon(`- kind: loop\n  maxIterations: 3\n  children:\n    - id: a\n      run: ${code}`)
  })
  expect((await cli("run", "w.toon", "--run-id", "r")).signal).toBe("SIGKILL")
  expect(await json("status", "r")).toMatchObject({ status: "running" })
  expect((await json("resume", "r")).output).toBe(2)
  expect(lines("trace")).toEqual(["0", "1", "1", "2"])
})

it("runs a module whose default export is a workflow, with its own services", async () => {
  const { json } = project({
    "w.ts": `import { Context, Layer, Schema } from "effect"
      import { workflow } from "effectoon"
      const Price = Context.Service<number>("Price")
      export default workflow({ name: "w", input: Schema.Struct({ n: Schema.Number }) })
        .build(($) => $.step("a", { needsApproval: true, run: ({ input }) => Price.useSync((price) => price * input.n) }))
        .provide(Layer.succeed(Price, 3))`
  })
  expect(await json("run", "w.ts", "--run-id", "r", "--input", '{"n":2}')).toMatchObject({ code: 3 })
  expect(await json("approve", "r")).toMatchObject({ code: 0, output: 6 })
})

it("writes, checks, formats and draws a workflow", async () => {
  const { cli, read, write } = project()
  await cli("init")
  expect((await cli("init")).code).toBe(4)
  const starter = read("workflow.toon")
  write("workflow.toon", starter.replace("steps[3]", "steps[9]"))
  expect((await cli("check", "workflow.toon")).stderr).toContain("says 9 but holds 3")
  expect((await cli("fmt", "--check", "workflow.toon")).code).toBe(1)
  await cli("fmt", "workflow.toon")
  expect(read("workflow.toon")).toBe(starter)
  expect((await cli("graph", "workflow.toon")).stdout).toContain("├─ review (approval) ← draft")
  expect((await cli("graph", "workflow.toon", "--format", "mermaid")).stdout).toMatch(
    /^flowchart TD\n {2}n1\["draft \(run\)"\]/
  )
})

it("doctor names a missing program and a run that nothing drives", async () => {
  const { cli, json } = project({
    "agent.toon": toon(
      "agents:\n  a:\n    type: codex\n    program: ./absent\nsteps:\n  - id: s\n    agent: a\n    prompt: Hi"
    ),
    "w.toon": toon('- id: a\n  run: process.kill(process.pid, "SIGKILL")')
  })
  await cli("run", "w.toon", "--run-id", "r")
  const { code, findings } = await json("doctor", "w.toon", "agent.toon")
  expect(code).toBe(1)
  expect(findings.slice(1).map(({ subject, level }) => `${subject} ${level}`)).toEqual([
    ".effectoon/effectoon.db ok",
    "run r warning",
    "w.toon ok",
    "agent.toon problem"
  ])
})

it.skipIf(lacks("tmux"))("on a terminal, draws a live tree and asks at an approval", async () => {
  const { folder, path, json } = project({
    "w.toon": toon(
      '- kind: parallel\n  children:\n    - id: one\n      run: console.log("printed"); while (!(await import("node:fs")).existsSync("go")) await new Promise((r) => setTimeout(r, 50))\n- id: a\n  needsApproval: true\n  label: Ship it?\n  value: done'
    )
  })
  const tmux = (...args) =>
    promisify(execFile)("tmux", ["-u", "-S", path("socket"), ...args], {
      cwd: folder,
      env: { PATH: process.env.PATH, USER: "ada" }
    })
  const screenWith = (text) =>
    eventually(async () => (await tmux("capture-pane", "-p")).stdout.match(new RegExp(`[^]*${text}[^]*`))?.[0])
  const command = `${process.execPath} ${bin}`
  await tmux(
    "new-session",
    "-d",
    "-y",
    "60",
    `trap : INT; ${command} run w.toon --run-id r; ${command} resume r; sleep 100`
  )
  onTestFinished(() => tmux("kill-server").then(() => {}))
  await screenWith("printed\\n▾ parallel")
  await tmux("send-keys", "zz")
  writeFileSync(path("go"), "")
  expect(await screenWith("Approve\\?")).toMatch(/printed\n▾ parallel\n {2}✓ one .*\n⏸ Ship it\?/)
  await tmux("send-keys", "C-c")
  await screenWith("effectoon approve r[^]*Approve\\?")
  await tmux("send-keys", "yse", "Enter")
  await screenWith("yse\\nApprove\\?")
  await tmux("send-keys", "y", "Enter")
  await screenWith("finished")
  expect((await json("inspect", "r", "a")).events).toContainEqual(
    expect.objectContaining({ type: "ApprovalGranted", decidedBy: "ada" })
  )
})
