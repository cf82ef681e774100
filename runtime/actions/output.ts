import * as Effect from "effect/Effect"
import type { Attempt } from "./Attempt.ts"

const flushMs = 100

/** Journals streamed text a few times a second, rather than a token at a time, until the scope closes. */
export const streamOutput = Effect.fnUntraced(function* (
  attempt: Pick<Attempt, "report"> & Partial<Pick<Attempt, "onBeat">>
) {
  const pending = { stdout: "", stderr: "" }
  const flush = () => {
    for (const stream of ["stdout", "stderr"] as const) {
      if (pending[stream] !== "") attempt.report({ type: "NodeOutput", text: pending[stream], stream })
      pending[stream] = ""
    }
  }
  yield* Effect.addFinalizer(() => Effect.sync(flush))
  yield* Effect.sync(flush).pipe(Effect.delay(flushMs), Effect.forever, Effect.forkScoped)
  const write = (text: string, stream: keyof typeof pending) => {
    pending[stream] += text
    attempt.onBeat?.()
  }
  return { write, flush }
})
