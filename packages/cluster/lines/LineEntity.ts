import * as ClusterSchema from "effect/cluster/ClusterSchema"
import * as Entity from "effect/cluster/Entity"
import * as Rpc from "effect/rpc/Rpc"
import * as Schema from "effect/Schema"
import { ConversationError } from "../../../services/voice/conversation/ConversationError.ts"
import { VoiceError } from "../../../services/voice/VoiceError.ts"

/** An event or an input: its audio as bytes, and the rest as JSON. */
const Frame = Schema.Struct({ json: Schema.String, audio: Schema.optional(Schema.Uint8Array) })
export type Frame = typeof Frame.Type

export const toFrame = ({ samples, ...rest }: { readonly type: string; readonly samples?: Int16Array }): Frame => ({
  json: JSON.stringify(rest),
  audio: samples && new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength)
})

/** Only a holder of the cluster's secret gets a frame through, so it is taken to be what it says. */
export const fromFrame = <A>({ json, audio }: Frame): A => ({
  ...JSON.parse(json),
  // A copy, since the bytes may start at an odd offset.
  ...(audio && { samples: new Int16Array(new Uint8Array(audio).buffer) })
})

/** The first frame of a call. It tells a call that is through from one that is still being placed. */
export const attached: Frame = { json: "" }

export const Ticket = Schema.Struct({
  /** Random, so that a ticket is good for one call. */
  callId: Schema.String,
  runId: Schema.String,
  nodeId: Schema.String,
  iteration: Schema.optional(Schema.String),
  signature: Schema.String
})
export type Ticket = typeof Ticket.Type

/** The conversations of a run's family. It has the id of the run's entity, and so lives on the same worker. */
export const LineEntity = Entity.make("Line", [
  Rpc.make("Attach", {
    payload: Ticket,
    success: Frame,
    error: Schema.Union([ConversationError, VoiceError]),
    stream: true
  }),
  Rpc.make("Say", { payload: { ticket: Ticket, frames: Schema.Array(Frame) } })
]).annotateRpcs(ClusterSchema.ClientTracingEnabled, false)
