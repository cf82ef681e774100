import * as Schema from "effect/Schema"
import { Usage } from "../../services/agents/Agent.ts"
import { Settings } from "../journal/Event.ts"
import { DecisionRequest, Report, type Waiting } from "../protocol.ts"

/** Names one asking of an approval in the sandbox, so that an answer which is given again answers no other. */
export const callIdOf = ({ runId, nodeId, position, sinceMs }: Waiting): string =>
  [runId, nodeId, position, sinceMs].join(" ")

/** What the process in a sandbox reads on stdin. It starts the run, or carries it on. */
export const GuestRequest = Schema.Struct({
  file: Schema.String,
  input: Schema.Json,
  settings: Settings,
  answer: Schema.optional(Schema.Struct({ callId: Schema.String, approved: Schema.Boolean, ...DecisionRequest.fields }))
})
export type GuestRequest = typeof GuestRequest.Type

/** A line of its stdout. The code in there is not trusted, so this is all that it can say. */
export const GuestLine = Schema.Union([
  Schema.Struct({ agent: Schema.String, usage: Usage }),
  Schema.Struct({ report: Report }),
  Schema.Struct({ error: Schema.Struct({ code: Schema.String, message: Schema.String }) })
])
export type GuestLine = typeof GuestLine.Type
