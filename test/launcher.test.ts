import { execFileSync, spawn } from "node:child_process"
import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs"
import { join } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { beforeAll, describe, expect, it, onTestFinished } from "vitest"
import { bin, eventually } from "./support/cli.ts"
import { scratch } from "./support/folders.ts"
import { node20, oldestSupportedNode, root, systemWith } from "./support/nodes.ts"
import { lacks } from "./support/programs.ts"

const step = (name: string) => `name: ${name}\nsteps[1]:\n  - id: only\n    handler: ./steps.ts#${name}\n`
const files = {
  "version.toon": step("version"),
  "tidy.toon": step("tidy"),
  "spin.toon": step("spin"),
  "steps.ts": `
    import { appendFileSync, writeFileSync } from "node:fs"
    const begin = () => writeFileSync("pid", String(process.pid))
    export const version = ({ input }: { input: { say?: string } }) => process.version + (input?.say ?? "")
    export const spin = () => { for (begin(); ; ); }
    // Its clean-up takes long enough for a second signal to arrive and cut it short.
    export const tidy = ({ signal }) => new Promise((resolve) => {
      for (const name of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(name, () => appendFileSync("log", name + " "))
      signal.onabort = () => setTimeout(() => resolve(appendFileSync("log", "tidied")), 500)
      setInterval(() => {}, 1000)
      begin()
    })`
}

const launch = (node: string, args: Array<string>, { env = {}, command = bin } = {}) => {
  const cwd = scratch(files)
  const child = spawn(node, [command, ...args], { cwd, env: { ...systemWith(node), ...env }, detached: true })
  onTestFinished(() => void child.kill("SIGKILL"))
  const output = { stdout: "", stderr: "" }
  for (const name in output) child[name].on("data", (text) => (output[name] += text))
  // The pipes close only when the relaunched process has ended too.
  const done = new Promise((resolve) => child.on("close", (code, signal) => resolve({ code, signal, ...output })))
  const read = (name: string) => (existsSync(join(cwd, name)) ? readFileSync(join(cwd, name), "utf8") : "")
  return { child, done, read, begun: async () => Number(await eventually(() => read("pid"))) }
}

/** The package as it is installed, where it has no Node of its own. */
const installed = () => {
  const folder = scratch()
  for (const name of ["bin", "package.json"]) cpSync(join(root, name), join(folder, name), { recursive: true })
  symlinkSync(join(root, "dist"), join(folder, "dist"))
  return {
    command: join(folder, "bin/effectoon.js"),
    env: { XDG_CACHE_HOME: folder },
    cache: join(folder, "effectoon")
  }
}

describe("under Node 20", () => {
  let node: string
  beforeAll(async () => void (node = await node20()), 300_000)

  it("says so in one line, and passes on input, output and the exit status", async () => {
    const { child, done } = launch(node, ["run", "version.toon", "--input-file", "-"])
    child.stdin.end('{"say": " is new"}')
    expect(await done).toMatchObject({ code: 0, stdout: expect.stringMatching(/^v24\.\S+ is new\n$/) })
    expect((await launch(node, ["--version"]).done).stderr).toMatch(/^.* this is 20\.20\.2: using Node 24\.\S+\n$/)
    expect((await launch(node, ["run", "missing.toon"]).done).code).toBe(4)
  })

  it("refuses instead when told to", async () => {
    const { code, stdout, stderr } = await launch(node, ["--version"], { env: { EFFECTOON_NO_NODE_FALLBACK: "1" } })
      .done
    expect([code, stdout]).toEqual([4, ""])
    expect(stderr).toMatch(/^Error: Effectoon needs Node 22\.19.*\n$/)
  })

  it.each([
    ["SIGINT", "its process group", 130],
    ["SIGINT", "the launcher", 130],
    ["SIGTERM", "the launcher", 143],
    ["SIGHUP", "its process group", 129]
  ])("delivers %s once when it is sent to %s", async (signal, target, code) => {
    const { child, done, begun, read } = launch(node, ["run", "tidy.toon"])
    await begun()
    process.kill(target === "the launcher" ? child.pid : -child.pid, signal)
    expect((await done).code).toBe(code)
    expect(read("log")).toBe(`${signal} tidied`)
  })

  it.skipIf(lacks("tmux"))("delivers Ctrl-C at a terminal once", async () => {
    const cwd = scratch(files)
    const tmux = (...args) => execFileSync("tmux", ["-S", join(cwd, "tmux"), "-f", "/dev/null", ...args], { cwd })
    tmux(
      "new-session",
      "-d",
      "sh",
      "-c",
      'trap : INT; "$@"; echo " $?" >>log; cat',
      "sh",
      node,
      bin,
      "run",
      "tidy.toon"
    )
    onTestFinished(() => void tmux("kill-server"))
    await eventually(() => existsSync(join(cwd, "pid")))
    tmux("send-keys", "C-c")
    const log = () => existsSync(join(cwd, "log")) && /.* \d+\n/.exec(readFileSync(join(cwd, "log"), "utf8"))?.[0]
    expect(await eventually(log)).toBe("SIGINT tidied 130\n")
  })

  it("does not outlive a launcher that is killed, though a step hogs the event loop", async () => {
    const { child, done, begun } = launch(node, ["run", "spin.toon"])
    const pid = await begun()
    expect(pid).not.toBe(child.pid)
    child.kill("SIGKILL")
    const hasEnded = await Promise.race([done.then(() => true), sleep(30_000, false, { ref: false })])
    if (!hasEnded) process.kill(pid, "SIGKILL")
    expect(hasEnded).toBe(true)
  })

  it("dies of the signal that the command died of", async () => {
    const { done, begun } = launch(node, ["run", "spin.toon"])
    process.kill(await begun(), "SIGKILL")
    expect((await done).signal).toBe("SIGKILL")
  })

  it("downloads Node once, though two start together", { timeout: 300_000 }, async () => {
    const { cache, ...where } = installed()
    const version = () => launch(node, ["run", "version.toon"], where).done
    for (const { stdout, stderr } of await Promise.all([version(), version()])) {
      expect(stderr).toMatch(/^.*: getting Node 24/)
      expect(stdout).toMatch(/^v24\./)
    }
    expect(readdirSync(cache)).toEqual([expect.stringMatching(/^node-24[^-]+-\w+-\w+$/)])
    const withoutNpm = { ...where, env: { ...where.env, PATH: "" } }
    expect((await launch(node, ["run", "version.toon"], withoutNpm).done).stdout).toMatch(/^v24\./)
  })

  it.each([
    [{ PATH: "" }, "npm is not on PATH"],
    [{ npm_config_ignore_scripts: "true" }, "did not run the install script"]
  ])("explains a download that fails, and leaves nothing behind: %j", async (env, reason) => {
    const { cache, ...where } = installed()
    const { code, stderr } = await launch(node, ["--version"], { ...where, env: { ...where.env, ...env } }).done
    expect([code, stderr]).toEqual([4, expect.stringContaining(reason)])
    expect(readdirSync(cache)).toEqual([])
  })
})

it.each([
  ["22.19", oldestSupportedNode],
  ["24", () => process.execPath]
])("runs under Node %s itself, with no warning", async (version, find) => {
  const { stdout, stderr } = await launch(await find(), ["run", "version.toon"]).done
  expect(stdout).toContain(`v${version}.`)
  expect(stderr).not.toMatch(/warning|needs Node/i)
})
