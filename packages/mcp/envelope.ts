import * as McpSchema from "effect/ai/McpSchema"
import * as Effect from "effect/Effect"
import { WorkflowInvalid } from "../../dsl/Diagnostic.ts"
import type { Refusal } from "./Tool.ts"

/** Clients built on the official SDK hang up on a message of 10 MiB, and the envelope is in it twice. */
const mostBytes = 3 * 2 ** 20

const errorOf = (error: Refusal | WorkflowInvalid): Refusal => {
  if (!(error instanceof WorkflowInvalid)) return { code: error.code, message: error.message, details: error.details }
  const { code, message, diagnostics } = error
  const lacksDefault = diagnostics.some(
    (it) => !it.place && it.message.includes("must export a workflow as its default")
  )
  return { code: lacksDefault ? "WORKFLOW_MISSING_DEFAULT" : code, message, details: { diagnostics } }
}

const resultOf = (envelope: {
  readonly ok: boolean
  readonly data?: unknown
  readonly error?: Refusal
}): McpSchema.CallToolResult => {
  const text = JSON.stringify(envelope)
  if (Buffer.byteLength(text) > mostBytes) {
    const message = `The call was carried out, but its answer is over ${mostBytes / 2 ** 20} MiB. Ask for less, with "limit", "tail", "types" or "nodeId", or use the effectoon command.`
    return resultOf({ ok: false, error: { code: "RESULT_TOO_LARGE", message } })
  }
  // Reading the text back drops what is undefined, so the two forms say exactly the same.
  return new McpSchema.CallToolResult({
    content: [{ type: "text", text }],
    structuredContent: JSON.parse(text),
    isError: !envelope.ok
  })
}

/** However a call ends, its answer is `{ok, data}` or `{ok, error}`. */
export const enveloped = <R>(call: Effect.Effect<unknown, Refusal | WorkflowInvalid, R>) =>
  call.pipe(
    Effect.catchDefect((defect) =>
      Effect.andThen(
        Effect.logError("A tool has hit a bug.", defect),
        Effect.fail<Refusal>({ code: "INTERNAL", message: "Effectoon has hit a bug. The server's stderr says more." })
      )
    ),
    Effect.match({
      onSuccess: (data) => resultOf({ ok: true, data }),
      onFailure: (error) => resultOf({ ok: false, error: errorOf(error) })
    })
  )
