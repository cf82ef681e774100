import * as Schema from "effect/Schema"
import { Problem, Status } from "./journal/Event.ts"

// What each operation of `Runs` takes and gives. The runtime imports only the types; servers decode with the schemas.

const text = Schema.String
const number = Schema.Finite
const optional = Schema.optional
const Json = Schema.Json
const count = (minimum: number, maximum = Number.MAX_SAFE_INTEGER) =>
  Schema.Int.check(Schema.isBetween({ minimum, maximum }))

export const Waiting = Schema.Struct({
  kind: Schema.Literals(["approval", "signal", "timer"]),
  nodeId: text,
  /** The run that waits, which may be a child. */
  runId: text,
  /** Inside loops: the pass or item of each, as in `1.0`. */
  position: optional(text),
  sinceMs: number,
  title: optional(text),
  summary: optional(text),
  metadata: optional(Json),
  /** The name of the signal. */
  name: optional(text),
  /** The JSON Schema of the decision or of the signal's data. */
  schema: optional(Json),
  /** When the timer fires, the signal times out, or the approval is given by itself. */
  dueAtMs: optional(number)
})
export type Waiting = typeof Waiting.Type

export const Report = Schema.Struct({
  runId: text,
  status: Status,
  output: Json,
  error: Schema.NullOr(Problem),
  waiting: Schema.Array(Waiting),
  mocked: optional(Schema.Literal(true))
})
export type Report = typeof Report.Type

export const RunSummary = Schema.Struct({
  runId: text,
  workflow: text,
  file: Schema.NullOr(text),
  status: Status,
  parentRunId: Schema.NullOr(text),
  createdAtMs: number,
  updatedAtMs: number,
  /** Its own pending approvals, up to 100. A child lists its own. */
  approvals: Schema.Array(Waiting)
})
export type RunSummary = typeof RunSummary.Type

export const ListRequest = Schema.Struct({
  status: optional(Status),
  workflow: optional(text),
  parentRunId: optional(text),
  /** Only runs that wait for an approval. */
  asking: optional(Schema.Boolean),
  limit: optional(count(1, 1000)),
  /** The `next` of the page before. */
  after: optional(text)
})
export type ListRequest = typeof ListRequest.Type

export const RunPage = Schema.Struct({ runs: Schema.Array(RunSummary), next: Schema.NullOr(text) })
export type RunPage = typeof RunPage.Type

const Usage = Schema.Struct({ inputTokens: number, outputTokens: number, costUsd: number })

export const NodeSummary = Schema.Struct({
  nodeId: text,
  position: optional(text),
  status: Schema.Literals(["entered", "running", "waiting", "retrying", "finished", "failed", "skipped", "cancelled"]),
  attempt: number,
  startedAtMs: number,
  endedAtMs: optional(number),
  childRunId: optional(text)
})
export type NodeSummary = typeof NodeSummary.Type

export const RunDetail = Schema.Struct({
  ...Report.fields,
  workflow: text,
  file: Schema.NullOr(text),
  input: Json,
  /** The blob of its workflow as it then was. It changes when the workflow does. */
  source: text,
  /** That of its last event. */
  seq: number,
  createdAtMs: number,
  updatedAtMs: number,
  /** The live process that drives it. */
  owner: Schema.NullOr(text),
  parentRunId: optional(text),
  previousRunId: optional(text),
  nextRunId: optional(text),
  forkedFrom: optional(text),
  usage: Usage,
  nodes: Schema.Array(NodeSummary)
})
export type RunDetail = typeof RunDetail.Type

export const Explanation = Schema.Struct({
  runId: text,
  status: Status,
  summary: text,
  blockers: Schema.Array(Schema.Struct({ nodeId: Schema.NullOr(text), reason: text, unblocker: text }))
})
export type Explanation = typeof Explanation.Type

/** A node, and inside loops which run of it, as in `1` or `1.0`. Without that, the latest. */
export const NodeRequest = Schema.Struct({ nodeId: text, iteration: optional(text) })
export type NodeRequest = typeof NodeRequest.Type

export const AttemptDetail = Schema.Struct({
  attempt: number,
  startedAtMs: number,
  endedAtMs: optional(number),
  agent: optional(text),
  prompt: optional(text),
  stdout: text,
  stderr: text,
  toolCalls: Schema.Array(
    Schema.Struct({ toolName: text, input: Json, status: text, output: optional(Json), error: optional(Json) })
  ),
  usage: Usage,
  error: optional(Problem)
})
export type AttemptDetail = typeof AttemptDetail.Type

/** What one scorer made of a step's output: a `score` from 0 to 1, or an `error`. */
export const Score = Schema.Struct({
  scorerId: text,
  score: optional(number),
  reason: optional(text),
  error: optional(Schema.Struct({ code: text, message: text }))
})
export type Score = typeof Score.Type

export const NodeDetail = Schema.Struct({
  runId: text,
  ...NodeSummary.fields,
  /** Every position at which the node has run. */
  positions: Schema.Array(text),
  output: Json,
  error: Schema.NullOr(Problem),
  attempts: Schema.Array(AttemptDetail),
  scores: optional(Schema.Array(Score)),
  /** Its other events, such as approvals and timers. */
  events: Schema.Array(Json)
})
export type NodeDetail = typeof NodeDetail.Type

export const EventsRequest = Schema.Struct({
  afterSeq: optional(count(0)),
  types: optional(Schema.Array(text)),
  nodeId: optional(text),
  /** Goes on until the run ends. */
  follow: optional(Schema.Boolean)
})
export type EventsRequest = typeof EventsRequest.Type

export const DecisionRequest = Schema.Struct({
  nodeId: optional(text),
  iteration: optional(text),
  note: optional(text),
  decidedBy: optional(text),
  decision: optional(Json)
})
export type DecisionRequest = typeof DecisionRequest.Type

export const SignalRequest = Schema.Struct({
  name: text,
  data: optional(Json),
  /** A second signal of the same name and key is dropped. */
  key: optional(text)
})
export type SignalRequest = typeof SignalRequest.Type

export const ForkRequest = Schema.Struct({
  ...NodeRequest.fields,
  runId: optional(text),
  input: optional(Json),
  /** Also takes the files back to how they were before the node. */
  restoreFiles: optional(Schema.Boolean)
})
export type ForkRequest = typeof ForkRequest.Type

export const RevertRequest = Schema.Struct({
  ...NodeRequest.fields,
  /** The files go back to just before this one. The first. */
  attempt: optional(count(1))
})
export type RevertRequest = typeof RevertRequest.Type

/** A folder whose files went back to `snapshot`. `saved` is how they were. Both are git commits. */
export const Restored = Schema.Struct({
  root: text,
  snapshot: text,
  saved: text,
  changed: number,
  /** Not written, because something that git ignores is in their place. */
  skipped: Schema.Array(text)
})
export type Restored = typeof Restored.Type

export const Reverted = Schema.Struct({ runId: text, resetNodes: Schema.Array(text), restored: Schema.Array(Restored) })
export type Reverted = typeof Reverted.Type
