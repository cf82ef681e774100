import * as Schema from "effect/Schema"
import { Diagnostic } from "../../dsl/Diagnostic.ts"
import type * as Dsl from "../../dsl/Outline.ts"

// What HTTP takes and gives, besides what `Runs` does.

const text = Schema.String
const optional = Schema.optional
const Json = Schema.Json

const nodes = Schema.Array(Schema.suspend((): Schema.Codec<Dsl.OutlineNode> => OutlineNode))

const OutlineNode = Schema.Struct({
  id: text,
  named: Schema.Boolean,
  kind: text,
  does: optional(text),
  label: optional(text),
  meta: optional(Json),
  reads: optional(Schema.Array(text)),
  children: optional(nodes),
  otherwise: optional(nodes)
}).annotate({ identifier: "OutlineNode" })

export const Outline = Schema.Struct({
  name: text,
  description: optional(text),
  input: Schema.Record(text, Json),
  nodes
})

export const Health = Schema.Struct({ status: Schema.Literal("ok") })

export const WorkflowList = Schema.Struct({
  workflows: Schema.Array(
    Schema.Struct({ id: text, file: text, outline: Schema.NullOr(Outline), diagnostics: Schema.Array(Diagnostic) })
  )
})
export type WorkflowList = typeof WorkflowList.Type

export const StartRequest = Schema.Struct({
  workflowId: text,
  input: optional(Json),
  /** The same request again then starts nothing. */
  runId: optional(text)
})
export type StartRequest = typeof StartRequest.Type

/** `created` is false when an earlier request had started the run. */
export const Started = Schema.Struct({ runId: text, created: Schema.Boolean })
export type Started = typeof Started.Type

export const Signalled = Schema.Struct({ runId: text, duplicate: Schema.Boolean })
export type Signalled = typeof Signalled.Type

export const Retried = Schema.Struct({ runId: text, resetNodes: Schema.Array(text) })
export type Retried = typeof Retried.Type

export const Forked = Schema.Struct({ runId: text })
export type Forked = typeof Forked.Type

/** The body of every answer with a status of 400 or more. */
export const Failure = Schema.Struct({
  error: Schema.Struct({ code: text, message: text, diagnostics: optional(Schema.Array(Diagnostic)) })
}).annotate({ identifier: "Failure" })
export type Failure = typeof Failure.Type

const conversation = { runId: text, nodeId: text, iteration: optional(text) }

/** `attached` says whether a caller is on the line, which is not known of a conversation on a worker. */
export const ConversationList = Schema.Struct({
  conversations: Schema.Array(Schema.Struct({ ...conversation, attached: optional(Schema.Boolean) }))
})
export type ConversationList = typeof ConversationList.Type

export const RealtimeTokenRequest = Schema.Struct({
  ...conversation,
  /** Without it, whichever step of the run is waiting for a caller. */
  nodeId: optional(text),
  expiresInSeconds: optional(Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: 3600 })))
})
export type RealtimeTokenRequest = typeof RealtimeTokenRequest.Type

export const RealtimeToken = Schema.Struct({ token: text, expiresAtMs: Schema.Finite })
export type RealtimeToken = typeof RealtimeToken.Type

/** Who acknowledges or resolves an alert. */
export const AlertAction = Schema.Struct({ by: optional(text) })
export type AlertAction = typeof AlertAction.Type

export const SilenceRequest = Schema.Struct({ untilMs: optional(Schema.Finite) })
export type SilenceRequest = typeof SilenceRequest.Type
