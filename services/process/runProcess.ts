import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { ProcessError } from "./ProcessError.ts"
import { type Command, type ProcessExit, startProcess } from "./startProcess.ts"

export interface RunOptions extends Command {
  /** How much of each stream to keep: 16 MiB unless given. The rest is dropped as it arrives. */
  readonly maxOutputBytes?: number | undefined
  /** Sees all output as it arrives, kept or not. */
  readonly onOutput?: ((bytes: Uint8Array, stream: "stdout" | "stderr") => void) | undefined
}

export interface ProcessResult extends ProcessExit {
  readonly stdout: Buffer
  readonly stderr: Buffer
  /** Whether either stream went past `maxOutputBytes`. */
  readonly truncated: boolean
}

/** Runs a program to its end and collects its output. The caller judges the exit status. */
export const runProcess = Effect.fnUntraced(function* (options: RunOptions) {
  const { maxOutputBytes = 16 * 2 ** 20, onOutput } = options
  const running = yield* startProcess(options)
  let truncated = false

  const collect = (stream: "stdout" | "stderr") => {
    const kept: Array<Uint8Array> = []
    let room = maxOutputBytes
    const keep = (bytes: Uint8Array) => {
      onOutput?.(bytes, stream)
      if (room > 0) kept.push(bytes.subarray(0, room))
      room -= bytes.length
      truncated ||= room < 0
    }
    return Stream.runForEach(running[stream], (bytes) => Effect.sync(() => keep(bytes))).pipe(
      Effect.map(() => Buffer.concat(kept))
    )
  }

  const [stdout, stderr] = yield* Effect.all([collect("stdout"), collect("stderr")], { concurrency: 2 })
  return { ...(yield* running.exit), stdout, stderr, truncated }
}, Effect.scoped) satisfies (options: RunOptions) => Effect.Effect<ProcessResult, ProcessError>
