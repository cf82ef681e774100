import * as NodeStream from "@effect/platform-node/NodeStream"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Predicate from "effect/Predicate"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process"
import { existsSync } from "node:fs"
import { PassThrough, type Readable } from "node:stream"
import { type Environment, withoutSecrets } from "./environment.ts"
import { ProcessError } from "./ProcessError.ts"
import { hasProcessGroups, signalGroup, tieToThisProcess } from "./processGroup.ts"

export interface Command {
  readonly program: string
  /** Passed as they are. No shell reads them. */
  readonly args?: ReadonlyArray<string> | undefined
  readonly cwd?: string | undefined
  /** The whole environment. By default ours, without its secrets. */
  readonly env?: Environment | undefined
  /** Written, and then the input is closed. With `keepStdinOpen`, `write` sends more. */
  readonly stdin?: string | Uint8Array | undefined
  readonly keepStdinOpen?: boolean | undefined
  readonly timeoutMs?: number | undefined
  /** The longest that it may go without writing to stdout or stderr. */
  readonly idleTimeoutMs?: number | undefined
}

export interface ProcessExit {
  /** `null` when a signal ended it. */
  readonly exitCode: number | null
  readonly signal: string | null
}

export interface RunningProcess {
  readonly pid: number
  /** Read both streams, side by side: a program blocks once a pipe that nobody reads is full. */
  readonly stdout: Stream.Stream<Uint8Array>
  readonly stderr: Stream.Stream<Uint8Array>
  /** Fails if a timeout ended the program. The streams then just end. */
  readonly exit: Effect.Effect<ProcessExit, ProcessError>
  write(data: string | Uint8Array): void
}

/** How long a program has to tidy up after SIGTERM, and how long its pipes may stay open after it has ended. */
const graceMs = 1000
const longestTimerMs = 2 ** 31 - 1

/**
 * Starts a program in a process group of its own. The whole group ends when the program does, when the scope closes,
 * on a timeout, and when this process dies. Its timers are the system's, since a program cannot follow a test clock.
 */
export const startProcess = (command: Command): Effect.Effect<RunningProcess, ProcessError, Scope.Scope> =>
  Effect.acquireRelease(launch(command), (running) => running.stop)

const launch = (command: Command) =>
  Effect.callback<ReturnType<typeof supervise>, ProcessError>((resume) => {
    const fail = (cause: unknown) => resume(Effect.fail(startError(command, cause)))
    try {
      const child = spawn(command.program, command.args ?? [], {
        cwd: command.cwd,
        env: command.env ?? withoutSecrets(),
        detached: hasProcessGroups,
        windowsHide: true
      }).on("error", fail)
      if (child.pid !== undefined) resume(Effect.succeed(supervise(child, child.pid, command)))
    } catch (cause) {
      fail(cause)
    }
  })

// Node's own messages quote the arguments and the environment, which may hold a key.
const startError = ({ cwd, program }: Command, cause: unknown) => {
  const code = Predicate.hasProperty(cause, "code") ? String(cause.code) : "unknown error"
  const failed = (why: string) =>
    new ProcessError({ code: "PROCESS_START_FAILED", message: `Could not start ${program}: ${why}.` })
  if (cwd !== undefined && !existsSync(cwd)) return failed(`the folder ${cwd} does not exist`)
  if (code !== "ENOENT") return failed(startFailures[code] ?? code)
  return new ProcessError({
    code: "PROGRAM_MISSING",
    message: `The program ${program} was not found. Install it, or add its folder to PATH.`
  })
}

const startFailures: Record<string, string> = {
  EACCES: "it is not executable",
  E2BIG: "its arguments are too long",
  ENOTDIR: "its working folder is a file",
  ERR_INVALID_ARG_VALUE: "its name is empty, or an argument holds a NUL character"
}

const supervise = (child: ChildProcessWithoutNullStreams, pid: number, command: Command) => {
  const untie = tieToThisProcess(pid)
  const exit = Deferred.makeUnsafe<ProcessExit, ProcessError>()
  let timedOut: ProcessError | undefined

  const limit = (ms: number | undefined, code: ProcessError["code"], what: string) => {
    if (ms === undefined || ms > longestTimerMs) return undefined
    const timer: NodeJS.Timeout = setTimeout(() => {
      // A program that is waiting for a slow reader is not idle.
      if (code === "PROCESS_IDLE" && (child.stdout.isPaused() || child.stderr.isPaused())) return timer.refresh()
      timedOut ??= new ProcessError({ code, message: `${command.program} ${what} ${ms} ms and was killed.` })
      signalGroup(pid, "SIGKILL")
    }, ms)
    return timer
  }
  const deadline = limit(command.timeoutMs, "PROCESS_TIMEOUT", "did not finish within")
  const idle = limit(command.idleTimeoutMs, "PROCESS_IDLE", "wrote nothing for")

  child.once("exit", (exitCode, signal) => {
    clearTimeout(deadline)
    clearTimeout(idle)
    if (hasProcessGroups) signalGroup(pid, "SIGKILL")
    untie()
    Deferred.doneUnsafe(exit, timedOut ? Exit.fail(timedOut) : Exit.succeed({ exitCode, signal }))
  })

  // A program may end without reading its input. Its exit status tells the story, not the broken pipe.
  child.stdin.on("error", () => {})
  if (command.stdin !== undefined) child.stdin.write(command.stdin)
  if (!command.keepStdinOpen) child.stdin.end()

  const stop = Effect.suspend(() => {
    if (Deferred.isDoneUnsafe(exit)) return Effect.void
    signalGroup(pid, "SIGTERM")
    const force = setTimeout(() => signalGroup(pid, "SIGKILL"), graceMs)
    return Effect.map(Effect.exit(Deferred.await(exit)), () => clearTimeout(force))
  })

  return {
    pid,
    stdout: output(child, child.stdout, idle),
    stderr: output(child, child.stderr, idle),
    exit: Deferred.await(exit),
    write: (data: string | Uint8Array) => void child.stdin.write(data),
    stop: Effect.map(stop, () => [child.stdin, child.stdout, child.stderr].forEach((pipe) => pipe.destroy()))
  }
}

/** Node discards what is unread when a child exits, so output waits in a buffer of ours. */
const output = (child: ChildProcessWithoutNullStreams, pipe: Readable, idle: NodeJS.Timeout | undefined) => {
  const buffer = new PassThrough().on("drain", () => pipe.resume())
  let closing: NodeJS.Timeout | undefined
  pipe.on("data", (bytes: Buffer) => {
    idle?.refresh()
    if (!buffer.write(bytes) && closing === undefined) pipe.pause()
  })
  // A pipe that breaks also closes, which ends the stream.
  pipe.on("error", () => {})
  pipe.once("close", () => {
    clearTimeout(closing)
    buffer.end()
  })
  child.once("exit", () => {
    if (pipe.destroyed) return
    // A daemon that left the group can hold the pipe open forever. The immediate lets one more read happen first.
    closing = setTimeout(() => setImmediate(() => pipe.destroy()), graceMs)
    pipe.resume()
  })
  return Stream.orDie(NodeStream.fromReadable<Uint8Array>({ evaluate: () => buffer }))
}
