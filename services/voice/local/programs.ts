import * as Effect from "effect/Effect"
import { mkdtemp, rm } from "node:fs/promises"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { runProcess } from "../../process/runProcess.ts"
import { VoiceError } from "../VoiceError.ts"

const TIMEOUT_MS = 10 * 60_000

export const onDisk = <A>(operation: () => Promise<A>): Effect.Effect<A, VoiceError> =>
  Effect.tryPromise({
    try: operation,
    catch: (cause) => new VoiceError({ code: "VOICE_FAILED", message: `The local voice cannot use a file: ${cause}` })
  })

/** The speech programs open their files by name, and cannot do that with the pipes that Node gives a child. */
export const scratchFolder = Effect.acquireRelease(
  onDisk(() => mkdtemp(join(tmpdir(), "effectoon-voice-"))),
  (folder) => Effect.ignore(onDisk(() => rm(folder, { recursive: true, force: true })))
)

/** What the program printed, if it succeeds. */
export const runProgram = Effect.fnUntraced(function* (program: string, args: ReadonlyArray<string>) {
  const result = yield* runProcess({ program, args, timeoutMs: TIMEOUT_MS }).pipe(
    Effect.mapError(
      ({ code, message }) =>
        new VoiceError({ code: code === "PROGRAM_MISSING" ? "VOICE_PROGRAM_MISSING" : "VOICE_FAILED", message })
    )
  )
  if (result.exitCode === 0) return result.stdout.toString()
  const complaint = /^(error|fatal).*/im.exec(result.stderr.toString())?.[0]
  return yield* new VoiceError({
    code: "VOICE_FAILED",
    message: `${program} ended with ${result.exitCode ?? result.signal}. ${complaint ?? ""}`.trim()
  })
})
