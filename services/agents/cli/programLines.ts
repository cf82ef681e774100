import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { basename } from "node:path"
import type { ProcessError } from "../../process/ProcessError.ts"
import { signalGroup } from "../../process/processGroup.ts"
import { type Command, startProcess } from "../../process/startProcess.ts"
import { AgentError } from "../Agent.ts"
import { failure } from "../failures.ts"
import { strayGroups } from "./strayGroups.ts"

export const maxCharacters = 2 ** 25

export interface Line {
  readonly text: string
  readonly stream: "stdout" | "stderr"
}

const notStarted = ({ code, message }: ProcessError) =>
  new AgentError({ code: code === "PROGRAM_MISSING" ? "AGENT_PROGRAM_MISSING" : "AGENT_CONFIG_INVALID", message })

const lines = (bytes: Stream.Stream<Uint8Array>, stream: Line["stream"]) => {
  let unbroken = 0
  const bound = (text: string) => {
    const newline = text.lastIndexOf("\n")
    unbroken = newline < 0 ? unbroken + text.length : text.length - newline
    return unbroken > maxCharacters
      ? Effect.fail(failure("AGENT_FAILED", `The program printed a line of over ${maxCharacters} characters.`))
      : Effect.void
  }
  return Stream.decodeText(bytes).pipe(
    Stream.tap(bound),
    Stream.splitLines,
    Stream.map((text): Line => ({ text, stream }))
  )
}

/**
 * Runs a program, handing on each line that it prints. The time limits are kept here and not by the process runner,
 * which would kill the program before the commands that it started could be found.
 */
export const programLines = Effect.fnUntraced(function* (
  { idleTimeoutMs = Infinity, timeoutMs = Infinity, ...command }: Command,
  onLine: (line: Line) => Effect.Effect<unknown, AgentError>
) {
  const timedOut = (what: string) => failure("AGENT_TIMEOUT", `${basename(command.program)} ${what} and was stopped.`)
  let strays: ReadonlyArray<number> = []
  // Runs after the program's own release, so the program has had its chance to tidy up.
  yield* Effect.addFinalizer(() => Effect.sync(() => strays.forEach((group) => signalGroup(group, "SIGKILL"))))
  const running = yield* Effect.mapError(startProcess(command), notStarted)

  return yield* Stream.merge(lines(running.stdout, "stdout"), lines(running.stderr, "stderr")).pipe(
    Stream.timeoutOrElse({
      duration: idleTimeoutMs,
      orElse: () => Stream.fail(timedOut(`printed nothing for ${idleTimeoutMs} ms (\`idleTimeoutMs\`)`))
    }),
    Stream.runForEach(onLine),
    Effect.andThen(Effect.orDie(running.exit)),
    Effect.timeoutOrElse({
      duration: timeoutMs,
      orElse: () => Effect.fail(timedOut(`did not finish within ${timeoutMs} ms (\`timeoutMs\`)`))
    }),
    Effect.onError(() => Effect.map(strayGroups(running.pid), (groups) => void (strays = groups)))
  )
}, Effect.scoped)
