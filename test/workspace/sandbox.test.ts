import { once } from "node:events"
import { globSync, readdirSync } from "node:fs"
import { createServer } from "node:net"
import { join } from "node:path"
import { describe, expect, it, onTestFinished } from "vitest"
import { eventually } from "../support/cli.ts"
import { scratch } from "../support/folders.ts"
import { lacks } from "../support/programs.ts"
import { toon } from "../support/workflows.ts"
import { gate, inRepository, writes } from "./support.ts"

const sandboxOf = (child, keys = "", files = {}, env = {}) =>
  inRepository(
    `imports:\n  workflows[1]{from,as}:\n    ./c.toon,c\nsteps:\n  - kind: sandbox\n    id: box\n    use: c\n    input: "{input}"\n${keys}`,
    { "c.toon": toon(child), ...files },
    env
  )
const edit = `${writes("edit", "a.txt", "two")}\n- id: say\n  value: edited`

describe.skipIf(lacks("bwrap"))("sandbox (needs bwrap)", () => {
  it("brings back the output and the patch, which revert can undo", async () => {
    const handler =
      'import * as Effect from "effect/Effect"\nimport { word } from "./work/word.ts"\nexport const say = () => Effect.succeed(word)'
    const files = { "say.ts": handler, "work/word.ts": 'export const word: string = "ignored by git"' }
    const { run, json, read, path } = sandboxOf(`${edit}\n- id: last\n  handler: ./say.ts#say`, "", files)
    expect((await run()).output).toMatchObject({
      output: "ignored by git",
      files: 1,
      insertions: 1,
      deletions: 1,
      applied: true
    })
    expect([read("a.txt"), readdirSync(path(".effectoon/sandboxes"))]).toEqual(["two", []])
    await json("revert", "r", "--node", "box")
    expect(read("a.txt")).toBe("one\n")
  })

  it("holds the patch until it is approved", async () => {
    const { run, cli, json, read } = sandboxOf(edit, "    reviewDiff: true")
    expect((await run()).waiting).toMatchObject([{ nodeId: "box", metadata: { patch: { mediaType: "text/x-diff" } } }])
    expect((await cli("inspect", "r", "box")).stdout).toMatch(/-one\s+\+two/)
    expect((await json("deny", "r")).error.code).toBe("APPROVAL_DENIED")
    expect(read("a.txt")).toBe("one\n")
    await json("resume", "r")
    expect([(await json("approve", "r")).output.applied, read("a.txt")]).toEqual([true, "two"])
  })

  it("changes nothing when the patch no longer fits", async () => {
    const { run, json, read, write } = sandboxOf(edit, "    reviewDiff: true")
    await run()
    write("a.txt", "mine\n")
    expect([(await json("approve", "r")).error.code, read("a.txt")]).toEqual(["PATCH_CONFLICT", "mine\n"])
  })

  it("shows the child no network, key or outside file, unless asked to", async () => {
    const server = createServer((socket) => socket.end()).listen(0, "127.0.0.1")
    onTestFinished(() => void server.close())
    await once(server, "listening")
    const secret = join(scratch({ secret: "x" }), "secret")
    const child = `
      - id: look
        run: |
          const socket = (await import("node:net")).connect(input.port, "127.0.0.1")
          const online = await new Promise((resolve) => socket.on("connect", () => resolve(true)).on("error", () => resolve(false)))
          return [online, "MY_TOKEN" in process.env, (await import("node:fs")).existsSync(input.secret)]`
    const input = JSON.stringify({ port: server.address().port, secret })
    const look = async (keys) =>
      (await sandboxOf(child, keys, {}, { MY_TOKEN: "t" }).run("--input", input)).output.output
    expect(await look("")).toEqual([false, false, false])
    expect(await look("    allowNetwork: true\n    env: MY_TOKEN")).toEqual([true, true, false])
  })

  it("carries the child on after a kill, repeating no finished step", async () => {
    const child = `
      - id: once
        run: (await import("node:fs")).appendFileSync(cwd + "/a.txt", "more")
      - id: hang
        run: |
          const fs = await import("node:fs")
          if (fs.existsSync(cwd + "/trace")) return "again"
          fs.writeFileSync(cwd + "/trace", "")
          await new Promise((resolve) => setTimeout(resolve, 600000))`
    const { start, json, read, folder } = sandboxOf(child)
    const { child: process, done } = start("run", "w.toon", "--run-id", "r")
    await eventually(() => globSync(".effectoon/sandboxes/*/files/trace", { cwd: folder }).length)
    process.kill("SIGKILL")
    await done
    expect([(await json("resume", "r")).output.output, read("a.txt")]).toEqual(["again", "one\nmore"])
  })

  it("passes the child's approvals and timers on", async () => {
    const child = `${gate}\n- kind: timer\n  id: nap\n  duration: 1500ms\n- id: note\n  value: "{gate.note}"`
    const { run, json } = sandboxOf(child)
    expect((await run()).waiting).toMatchObject([{ nodeId: "box", title: "Go on?" }])
    expect((await json("approve", "r", "--note", "fine")).output).toMatchObject({
      output: "fine",
      patch: null,
      applied: false
    })
  })

  it("honours a denial that came in time, however late the run is resumed", async () => {
    // A slow machine gets longer, until the denial is in time.
    for (let seconds = 4; ; seconds *= 2) {
      const child = `${gate}\n  onDeny: continue\n  autoApprove:\n    after: ${seconds}s\n- id: say\n  value: "{gate.approved}"`
      const { run, json } = sandboxOf(child)
      const [{ dueAtMs = 0 } = {}] = (await run("--wait", "0s")).waiting
      await json("deny", "r", "--no-resume")
      if (Date.now() >= dueAtMs) continue
      await eventually(() => Date.now() > dueAtMs)
      return expect((await json("resume", "r")).output.output).toBe(false)
    }
  })

  it("refuses a decision that does not fit the child's approval, and goes on waiting", async () => {
    const { run, json } = sandboxOf(`${gate}\n  decision:\n    percent: number`)
    await run()
    expect(await json("approve", "r")).toMatchObject({ code: 4, error: { code: "INVALID_INPUT" } })
    expect((await json("approve", "r", "--decision", '{"percent":5}')).output.output.decision).toEqual({ percent: 5 })
  })

  it("shares no copy with a run of the same id in another database", async () => {
    const { run } = sandboxOf(`- id: a\n  value: "{input.n}"\n- id: b\n  run: throw new Error(a)`)
    await run("--input", '{"n":"first"}')
    expect((await run("--input", '{"n":"second"}', "--db", "work/other.db")).error.message).toContain("second")
  })

  it("shares none with a fork made from the moment of copying", async () => {
    const text = `
      imports:
        workflows[1]{from,as}:
          ./c.toon,c
      steps:
        - kind: parallel
          children:
            - kind: sandbox
              id: box
              use: c
              input: "{input}"
              reviewDiff: true
            - kind: sequence
              children:
                - id: watch
                  run: |
                    const { existsSync } = await import("node:fs")
                    while (!existsSync(cwd + "/.effectoon/sandboxes")) await new Promise(setImmediate)
                - id: next
                  value: 1`
    const { run, json, read } = inRepository(text, { "c.toon": toon(writes("w", "a.txt", '"{input.word}"')) })
    await run("--input", '{"word":"old"}')
    await json("fork", "r", "--from", "next", "--run-id", "f", "--input", '{"word":"new"}')
    await json("approve", "f")
    expect(read("a.txt")).toBe("new")
  })

  it("works on the worktree that it is in, in a child run that continues as new", async () => {
    const imports = (name) => `imports:\n  workflows[1]{from,as}:\n    ./${name}.toon,${name}\n`
    const middle = `${imports("c")}steps:\n  - kind: sandbox\n    id: box\n    use: c\n  - kind: continue-as-new\n    skipIf: continuation\n    state: 1`
    const { run, read } = inRepository(
      `${imports("m")}steps:\n  - kind: worktree\n    children:\n      - kind: workflow\n        id: sub\n        use: m\n      - id: look\n        tool: read\n        with:\n          path: a.txt`,
      {
        "m.toon": toon(middle),
        "c.toon": toon(`- id: add\n  run: (await import("node:fs")).appendFileSync(cwd + "/a.txt", "+")`)
      }
    )
    expect([await run(), read("a.txt")]).toMatchObject([{ error: null, output: "one\n++" }, "one\n"])
  })

  it("ends the child when the run is cancelled, and applies nothing", async () => {
    const hang = `- id: hang\n  run: (await import("node:fs")).writeFileSync(cwd + "/trace", ""); await new Promise((resolve) => setTimeout(resolve, 600000))`
    const { start, json, read, path, folder } = sandboxOf(`${edit}\n${hang}`)
    const { done } = start("run", "w.toon", "--run-id", "r")
    await eventually(() => globSync(".effectoon/sandboxes/*/files/trace", { cwd: folder }).length)
    await json("cancel", "r")
    expect([(await done).code, read("a.txt")]).toEqual([2, "one\n"])
    await json("prune", "--older-than", "0s")
    expect(readdirSync(path(".effectoon/sandboxes"))).toEqual([])
  })

  it("fails with the child's error, and takes a mock in", async () => {
    const child =
      "agents:\n  a:\n    type: codex\nsteps:\n  - id: ask\n    agent: a\n    prompt: Hi\n  - id: bad\n    run: throw new Error(ask)"
    const { run, read } = sandboxOf(child, "", { "mock.json": '{"ask":["mocked"]}' })
    expect((await run("--mock", "mock.json")).error).toMatchObject({
      nodeId: "box",
      message: 'In the sandbox, at "bad": mocked'
    })
    expect(read("a.txt")).toBe("one\n")
  })
})

it("refuses a sandboxed workflow that waits for a signal, before the run", async () => {
  const { code, stderr } = await sandboxOf("- kind: signal\n  id: go").cli("check", "w.toon")
  expect([code, stderr]).toEqual([4, expect.stringContaining("Signals do not reach a sandbox")])
})
