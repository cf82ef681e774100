import * as Exit from "effect/Exit"
import { spawnSync } from "node:child_process"
import { chmodSync, existsSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { afterEach, describe, expect, it, vi } from "vitest"
import { scratch } from "../../../test/support/folders.ts"
import { lacks } from "../../../test/support/programs.ts"
import { agentTypes } from "../agentTypes.ts"
import { attempt, declared, preflight } from "../testing/attempt.ts"
import { lastSession } from "./sessions.ts"

afterEach(() => void vi.unstubAllEnvs())

/**
 * A stand-in program, which logs how it was run and then runs the next of `scripts`. The real ones are run by
 * scripts/test-cli-agents.ts.
 */
const standIn = (type, scripts, options = {}, request = {}) => {
  const folder = scratch({
    "sub/.keep": "",
    "runs.jsonl": "",
    "program.cjs": `#!${process.execPath}
      const fs = require("node:fs"), log = __dirname + "/runs.jsonl"
      const run = { args: process.argv.slice(2), stdin: fs.readFileSync(0, "utf8"), cwd: process.cwd() }
      const count = fs.readFileSync(log, "utf8").split("\\n").length - 1
      fs.appendFileSync(log, JSON.stringify({ ...run, key: process.env.ANTHROPIC_API_KEY }) + "\\n")
      const scripts = ${JSON.stringify(scripts)}
      eval(scripts[count] ?? scripts.at(-1))`
  })
  chmodSync(join(folder, "program.cjs"), 0o755)
  vi.stubEnv("ANTHROPIC_API_KEY", "sk-dummy-0123456789")
  const agent = declared(type, { program: "./program.cjs", ...options }, folder)
  const runs = () =>
    readFileSync(join(folder, "runs.jsonl"), "utf8")
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line))
  return { folder, runs, ...attempt(agent, { cwd: folder, ...request }) }
}

const print = (...events) => events.map((event) => `console.log(${JSON.stringify(JSON.stringify(event))});`).join("")
const done = '{"ok":true}'
const init = { type: "system", subtype: "init", session_id: "s1" }
const result = (text, more) => ({ type: "result", subtype: "success", is_error: false, result: text, ...more })
const hang = "setInterval(() => {}, 1000)"

const piMessage = (more) => ({
  type: "message_end",
  message: {
    role: "assistant",
    content: [],
    usage: { input: 1, output: 1, cacheRead: 0, cacheWrite: 0, cost: { total: 0 } },
    ...more
  }
})

const replies = {
  "claude-code": (text) => print(init, result(text)),
  codex: (text) =>
    print(
      { type: "thread.started", thread_id: "s1" },
      { type: "item.completed", item: { type: "error", message: "A mere warning" } },
      { type: "item.completed", item: { type: "agent_message", text } }
    ),
  gemini: (text) =>
    print(
      { type: "init", session_id: "s1" },
      { type: "message", role: "assistant", content: '{"ok":false}' },
      { type: "tool_use" },
      ...[text.slice(0, 3), text.slice(3)].map((content) => ({ type: "message", role: "assistant", content })),
      { type: "result", status: "success" }
    ),
  pi: (text) =>
    print(
      { type: "session", id: "s1" },
      piMessage({ stopReason: "error", errorMessage: "500, and then tried again" }),
      piMessage({ stopReason: "stop", content: [{ type: "text", text }] })
    ),
  kimi: (text) => print({ role: "assistant", content: text }, { role: "meta", session_id: "s1" }),
  amp: (text) => print(init, { type: "assistant", message: { content: [{ type: "text", text }] } }, result(text)),
  forge: (text) => `console.log("\\x1b[1m" + ${JSON.stringify(text)} + "\\x1b[0m")`
}

describe.each(Object.keys(agentTypes).filter((type) => agentTypes[type].ownTools))("%s", (type) => {
  const required = type === "kimi" ? { yolo: true } : {}

  it("repairs within its session, bypasses no prompt, and is not run again on resume", async () => {
    const { ask, journal, runs } = standIn(type, ["Unsure.", done].map(replies[type]), {
      ...required,
      instructions: "Be fair."
    })
    expect([await ask(), await ask(), runs().length]).toEqual([{ ok: true }, { ok: true }, 2])
    const [first, second] = runs().map(({ args, stdin }) => `${args.join(" ")} ${stdin}`)
    const session = lastSession(journal.checkpoints)
    expect(first).toContain("Judge it.")
    expect(first).not.toMatch(/danger|yolo|bypass/)
    expect(second).toContain(session.id)
    expect(second).not.toContain("Judge it.")
    expect(session.args).toContain(session.id)
  })

  it("is named when missing, with how to install it", async () =>
    expect(await preflight(declared(type, { ...required, env: { PATH: scratch() } }))).toMatchObject({
      code: "AGENT_PROGRAM_MISSING",
      message: expect.stringMatching(/The program \w+ was not found. Install it with: (npm|curl) /)
    }))
})

describe("a 401", () => {
  it.each([
    ["claude-code", print(init, result("Refused", { is_error: true, api_error_status: 401 })), 1],
    ["claude-code", print({ type: "system", subtype: "api_retry", error_status: 401, attempt: 2 }) + `${hang};`, 0],
    ["codex", print({ type: "turn.failed", error: { message: "unexpected status 401 Unauthorized" } }), 1],
    ["gemini", print({ type: "result", status: "error", error: { message: "[API Error: Refused]" } }), 145],
    ["pi", print(piMessage({ stopReason: "error", errorMessage: '401: {"message":"Refused"}' })), 0]
  ])("is recognised as %s reports it", async (type, script, status) =>
    expect((await standIn(type, [`${script} process.exitCode = ${status}`]).error()).code).toBe("AGENT_AUTH")
  )
})

describe("options", () => {
  const launched = async (type, options, request) => {
    const { ask, folder, runs } = standIn(type, [replies[type](done)], options, request)
    await ask()
    return { ...runs()[0], folder }
  }

  it.each([
    ["claude-code", { tools: "read, grep,WebFetch" }, ["grep", "Read", "bash"], "--tools=Read,Grep"],
    ["claude-code", { tools: ["read"] }, [], "--tools="],
    ["claude-code", { yolo: true }, undefined, "--dangerously-skip-permissions"],
    ["codex", { fullAuto: true }, undefined, "--sandbox=workspace-write"],
    ["codex", { yolo: true }, ["read"], "--sandbox=read-only"],
    ["codex", { config: { a: { b: ['x"'] } } }, undefined, '--config=a.b=["x\\""]'],
    ["gemini", { yolo: true }, undefined, "--approval-mode=yolo"],
    ["pi", {}, [], "--no-tools"],
    ["kimi", { yolo: true, legacy: true, thinking: false }, undefined, "--no-thinking"],
    ["amp", { thread: "T-1" }, undefined, "T-1"],
    ["forge", { extraArgs: ["two words"] }, undefined, "two words"]
  ])("%s with %j and allowTools %j is given %s", async (type, options, allowTools, argument) =>
    expect((await launched(type, options, { allowTools })).args).toContain(argument)
  )

  it("passes the key on, unless the agent uses a subscription", async () => {
    expect((await launched("claude-code", {})).key).toBe("sk-dummy-0123456789")
    expect((await launched("claude-code", { subscription: true })).key).toBeUndefined()
  })

  it("works in cwd, and removes its temporary files", async () => {
    const { args, cwd, folder } = await launched("gemini", { cwd: "sub", tools: "read" })
    expect(cwd).toBe(join(folder, "sub"))
    expect(existsSync(args.find((argument) => argument.endsWith(".toml")).split("=")[1])).toBe(false)
  })

  it.each([
    ["kimi", {}, undefined, "yolo: true"],
    ["forge", {}, ["read"], "allowTools"],
    ["codex", { cwd: "nowhere" }, undefined, "does not exist"]
  ])("refuses %s with %j and allowTools %j", async (type, options, allowTools, words) => {
    const { error, runs } = standIn(type, [""], options, { allowTools })
    expect(await error()).toMatchObject({ code: "AGENT_CONFIG_INVALID", message: expect.stringContaining(words) })
    expect(runs()).toEqual([])
  })
})

describe("the runner", () => {
  const cancelled = async ({ exit }, isReady) => {
    const cancel = new AbortController()
    const ended = exit(cancel.signal)
    await vi.waitUntil(isReady, { timeout: 60_000 })
    cancel.abort()
    expect(Exit.hasInterrupts(await ended)).toBe(true)
  }

  it("saves the session at once, continues it after a cancel, and starts afresh if it is lost", async () => {
    const lost = 'console.error("No conversation found with session ID: s1"); process.exitCode = 1'
    const step = standIn("claude-code", [print(init) + hang, lost, replies["claude-code"](done)])
    await cancelled(step, () => lastSession(step.journal.checkpoints))
    expect(await step.ask()).toEqual({ ok: true })
    expect(step.runs().map(({ args, stdin }) => [args.includes("--resume=s1"), stdin.slice(0, 8)])).toEqual([
      [false, "Judge it"],
      [true, "You were"],
      [false, "Judge it"]
    ])
  })

  it.skipIf(lacks("ps"))("ends commands on cancel, even those in a group of their own", async () => {
    const start = `for (const detached of [false, true])
      console.error(require("node:child_process").spawn("sleep", ["60"], { detached, stdio: "ignore" }).pid);`
    const step = standIn("claude-code", [start + hang])
    const pids = () => step.journal.stderr.match(/\d+/g) ?? []
    await cancelled(step, () => pids().length === 2)
    const states = () => spawnSync("ps", ["-o", "stat=", "-p", pids().join()], { encoding: "utf8" }).stdout
    await vi.waitFor(() => expect(states()).toMatch(/^(\s*Z\S*)*\s*$/), { timeout: 20_000 })
  })

  it("counts once the usage that a program totals over its session", async () => {
    const total = (n) => print({ type: "turn.completed", usage: { input_tokens: n, output_tokens: n / 10 } })
    const { ask, journal } = standIn("codex", [replies.codex("Unsure.") + total(100), replies.codex(done) + total(250)])
    await ask()
    expect(journal.usage).toMatchObject([{ inputTokens: 100 }, { inputTokens: 150, outputTokens: 15 }])
  })

  it("counts Gemini's thinking as output, at the agent's price", async () => {
    const stats = { input_tokens: 100, output_tokens: 10, total_tokens: 150 }
    const script = replies.gemini(done) + print({ type: "result", status: "success", stats })
    const { ask, journal } = standIn("gemini", [script], { price: { input: 1, output: 10 } })
    await ask()
    expect(journal.usage).toMatchObject([{ outputTokens: 50, costUsd: 0.0006 }])
  })

  it("hides a key that the reply quotes, though it streams in pieces", async () => {
    const { ask, journal } = standIn("gemini", [replies.gemini("sk-dummy-0123456789 works")], {}, { output: undefined })
    expect(await ask()).toBe("[redacted] works")
    expect(journal.stdout).toContain("[redacted] works")
    expect(JSON.stringify(journal)).not.toContain("dummy")
  })

  it.each([
    [hang, { idleTimeoutMs: 100 }, "AGENT_TIMEOUT", "idleTimeoutMs"],
    ["setInterval(() => console.log('{}'), 5)", { timeoutMs: 200 }, "AGENT_TIMEOUT", "timeoutMs"],
    ["console.log('{broken'); console.log('null')", {}, "AGENT_FAILED", "gave no reply: {broken"],
    [
      "console.error('Bad', process.env.ANTHROPIC_API_KEY); process.exitCode = 2",
      {},
      "AGENT_FAILED",
      "2: Bad [redacted]"
    ],
    ["console.error('Bad sk-from-its-own-settings-file')", {}, "AGENT_FAILED", "Bad [redacted]"],
    [`${print(result(done))} process.kill(process.pid, "SIGKILL")`, {}, "AGENT_FAILED", "SIGKILL"],
    [`process.stdout.write("x".repeat(2 ** 26)); ${hang}`, {}, "AGENT_FAILED", "a line of over"]
  ])("fails clearly on %s", async (script, options, code, words) => {
    const { error, journal } = standIn("claude-code", [script], options)
    expect(await error()).toMatchObject({ code, message: expect.stringContaining(words) })
    expect(journal.stderr).not.toContain("sk-dummy")
  })

  it("passes on no more than maxOutputBytes, and still reads the reply", async () => {
    const script = `for (let i = 0; i < 99; i++) console.log("123456789"); ${print(result(done))}`
    const { ask, journal } = standIn("claude-code", [script], { maxOutputBytes: 50 })
    expect([await ask(), journal.stdout.length]).toEqual([{ ok: true }, 50])
  })
})
