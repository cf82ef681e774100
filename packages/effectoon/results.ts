import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { Report, Waiting } from "../../runtime/protocol.ts"

/** A step failed, and with it the run. `resume` tries it again. */
export class RunFailed extends Schema.TaggedError<RunFailed>()("RunFailed", {
  runId: Schema.String,
  code: Schema.String,
  message: Schema.String,
  nodeId: Schema.NullOr(Schema.String)
}) {}

export class RunCancelled extends Schema.TaggedError<RunCancelled>()("RunCancelled", {
  runId: Schema.String,
  message: Schema.String
}) {}

/** A value as the journal keeps it: a `Date` becomes its text, and what is absent from a list becomes `null`. */
export type Stored<A> = unknown extends A
  ? A
  : A extends { toJSON(): infer J }
    ? J
    : A extends bigint
      ? string
      : A extends undefined | void
        ? null
        : A extends ReadonlyArray<unknown>
          ? { readonly [K in keyof A]: Stored<A[K]> }
          : A extends object
            ? { readonly [K in keyof A]: Stored<Exclude<A[K], undefined>> | Extract<A[K], undefined> }
            : A

/** Where a run stands when this program has done all that it can for it. */
export type RunResult<A> =
  | { readonly runId: string; readonly status: "finished"; readonly output: Stored<A>; readonly waiting: readonly [] }
  | {
      readonly runId: string
      /** `running` means that another process is driving it. */
      readonly status: "waiting-approval" | "waiting-event" | "waiting-timer" | "running"
      readonly output: null
      readonly waiting: ReadonlyArray<Waiting>
    }

export const toResult = <A>({
  runId,
  status,
  output,
  error,
  waiting
}: Report): Effect.Effect<RunResult<A>, RunFailed | RunCancelled> => {
  if (error !== null) return new RunFailed({ runId, code: error.code, message: error.message, nodeId: error.nodeId })
  if (status === "cancelled") return new RunCancelled({ runId, message: `Run ${runId} was cancelled.` })
  return Effect.succeed({ runId, status, output, waiting } as RunResult<A>)
}
