import { spawn } from "node:child_process"
import { existsSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { onTestFinished } from "vitest"
import { scratch } from "./folders.ts"

export const bin = join(import.meta.dirname, "../../bin/effectoon.js")

/** Polls until `check` gives something. */
export const eventually = async (check, patienceMs = 60_000) => {
  for (const deadline = Date.now() + patienceMs; Date.now() < deadline; await sleep(20)) {
    const found = await check()
    if (found) return found
  }
  throw new Error(`This never came true: ${check}`)
}

/** A scratch folder in which to run the real command, with a cleared environment. */
export const project = (files = {}, env = {}) => {
  const folder = scratch(files)

  /** Starts the command. It is killed when the test ends. */
  const start = (...args) => {
    const child = spawn(process.execPath, [bin, ...args], {
      cwd: folder,
      env: { PATH: process.env.PATH, HOME: folder, NO_COLOR: "1", ...env }
    })
    onTestFinished(() => void child.kill("SIGKILL"))
    const output = { stdout: "", stderr: "" }
    for (const name of ["stdout", "stderr"])
      child[name].setEncoding("utf8").on("data", (text) => (output[name] += text))
    const done = new Promise((resolve) => child.on("close", (code, signal) => resolve({ code, signal, ...output })))
    return { child, output, done }
  }

  const cli = (...args) => start(...args).done

  /** Runs with `--json`, and gives what was printed, with the exit status as `code`. */
  const json = async (...args) => {
    const { code, stdout, stderr } = await cli(...args, "--json")
    if (stdout === "") throw new Error(`effectoon ${args.join(" ")} ended with ${code} and printed only: ${stderr}`)
    return Object.assign(JSON.parse(stdout), { code })
  }

  const events = async (runId, ...args) =>
    (await cli("events", runId, "--json", ...args)).stdout.split("\n").flatMap((line) => (line ? JSON.parse(line) : []))

  const path = (name) => join(folder, name)
  const read = (name) => (existsSync(path(name)) ? readFileSync(path(name), "utf8") : "")
  const write = (name, text) => writeFileSync(path(name), text)
  const lines = (name) => read(name).split("\n").filter(Boolean)

  return { folder, env, start, cli, json, events, path, read, write, lines }
}
