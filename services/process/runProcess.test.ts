import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Stream from "effect/Stream"
import { spawn, spawnSync } from "node:child_process"
import { once } from "node:events"
import { join } from "node:path"
import { expect, it, onTestFinished, vi } from "vitest"
import { scratch } from "../../test/support/folders.ts"
import { lacks } from "../../test/support/programs.ts"
import { withoutSecrets } from "./environment.ts"
import { findProgram } from "./findProgram.ts"
import { runProcess } from "./runProcess.ts"
import { startProcess } from "./startProcess.ts"

const sh = (script, options = {}) => runProcess({ program: "sh", args: ["-c", script], ...options })
const failure = (effect) => Effect.runPromise(Effect.flip(effect))
const alive = (pid) =>
  /^[^Z]/.test(
    spawnSync("ps", ["-o", "stat=", "-p", String(pid)])
      .stdout.toString()
      .trim()
  )
const ends = (pid) => vi.waitFor(() => expect(alive(pid)).toBe(false), 20_000)

it("passes arguments and input as they are, and reports the status", async () => {
  const args = ["-c", `cat; printf %s "$0" >&2; exit 3`, "$(date); *"]
  const result = await Effect.runPromise(runProcess({ program: "sh", args, stdin: "é" }))
  expect([`${result.stdout}`, `${result.stderr}`, result.exitCode]).toEqual(["é", "$(date); *", 3])
  expect(await Effect.runPromise(sh("kill -9 $$", { stdin: "x".repeat(1e6) }))).toMatchObject({ signal: "SIGKILL" })
})

it("keeps only the cap of a flood, and shows all of it to the listener", async () => {
  let seen = 0
  const onOutput = (bytes) => (seen += bytes.length)
  const result = await Effect.runPromise(sh("head -c 20000000 /dev/zero", { maxOutputBytes: 10, onOutput }))
  expect([result.stdout.length, result.truncated, seen]).toEqual([10, true, 20_000_000])
})

it("loses no output that is read after the program has ended", async () => {
  const late = Effect.gen(function* () {
    const running = yield* startProcess({ program: "echo", args: ["early"] })
    yield* running.exit
    yield* Effect.sleep(50)
    return yield* Stream.mkString(Stream.decodeText(running.stdout))
  })
  expect(await Effect.runPromise(Effect.scoped(late))).toBe("early\n")
})

it("tells a missing program from other failures to start, quoting no argument", async () => {
  expect((await failure(runProcess({ program: "no-such-program" }))).code).toBe("PROGRAM_MISSING")
  expect((await failure(sh("true", { cwd: join(scratch(), "gone") }))).message).toContain("gone does not exist")
  const error = await failure(sh("hunter2\0"))
  expect(error.message).toContain("NUL")
  expect(error.message).not.toContain("hunter2")
})

it("times out on total time despite output, and on silence", async () => {
  const chatty = sh("while :; do echo; sleep 0.02; done", { timeoutMs: 200, idleTimeoutMs: 60_000 })
  expect((await failure(chatty)).code).toBe("PROCESS_TIMEOUT")
  expect((await failure(sh("echo; sleep 100", { idleTimeoutMs: 100 }))).code).toBe("PROCESS_IDLE")
})

it.skipIf(lacks("ps"))("ends the whole group on interruption, even one that ignores SIGTERM", async () => {
  const started = Promise.withResolvers()
  const onOutput = (bytes) => started.resolve(Number(`${bytes}`))
  const fiber = Effect.runFork(sh("trap '' TERM; sleep 100 & echo $!; wait", { onOutput }))
  const grandchild = await started.promise
  expect(alive(grandchild)).toBe(true)
  await Effect.runPromise(Fiber.interrupt(fiber))
  await ends(grandchild)
})

it.skipIf(lacks("ps"))("ends what a program leaves in the background", async () => {
  await ends(Number(`${(await Effect.runPromise(sh("sleep 100 & echo $!"))).stdout}`))
})

it.skipIf(lacks("setsid", "ps"))("does not wait for a daemon that holds its pipes", async () => {
  const script = "setsid sh -c 'echo $$; touch up; exec sleep 100' & until [ -e up ]; do sleep 0.01; done"
  const daemon = Number(`${(await Effect.runPromise(sh(script, { cwd: scratch() }))).stdout}`)
  expect(alive(daemon)).toBe(true)
  process.kill(daemon)
})

it.skipIf(lacks("ps"))("leaves no child behind when the parent is killed with SIGKILL", async () => {
  const script = `
    import * as Effect from "effect/Effect"
    import { runProcess } from "./runProcess.ts"
    const onOutput = (bytes) => process.stdout.write(bytes)
    await Effect.runPromise(runProcess({ program: "sh", args: ["-c", "sleep 100 & echo $!; wait"], onOutput }))`
  const parent = spawn(process.execPath, ["--input-type=module", "-e", script], { cwd: import.meta.dirname })
  onTestFinished(() => void parent.kill())
  const grandchild = Number(`${(await once(parent.stdout, "data"))[0]}`)
  expect(alive(grandchild)).toBe(true)
  parent.kill("SIGKILL")
  await ends(grandchild)
})

it("keeps keys out of a child's environment", async () => {
  const secrets = "OPENAI_API_KEY ANTHROPIC_AUTH_TOKEN AWS_SECRET_ACCESS_KEY FAL_KEY PGPASSWORD EFFECTOON_DB".split(" ")
  const plain = "PATH HOME GIT_CONFIG_KEY_0 TOKENIZERS_PARALLELISM OPENAI_BASE_URL".split(" ")
  expect(Object.keys(withoutSecrets(Object.fromEntries([...secrets, ...plain].map((n) => [n, "x"]))))).toEqual(plain)
  vi.stubEnv("OPENAI_API_KEY", "dummy")
  onTestFinished(() => void vi.unstubAllEnvs())
  expect(`${(await Effect.runPromise(sh('echo "[$OPENAI_API_KEY]"'))).stdout}`).toBe("[]\n")
})

it("finds only executable files", () => {
  const PATH = scratch({ plain: "", "folder/x": "" })
  expect(Effect.runSync(findProgram("sh"))).toMatch(/\/sh$/)
  expect(Effect.runSync(findProgram(process.execPath, { env: {} }))).toBe(process.execPath)
  for (const name of ["plain", "folder", "sh"])
    expect(Effect.runSync(findProgram(name, { env: { PATH } }))).toBe(undefined)
})
