import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import { suggest } from "../../../dsl/Diagnostic.ts"
import { RunEvent } from "../../../runtime/journal/Event.ts"
import { refuse } from "../../../runtime/RunError.ts"
import { Runs } from "../../../runtime/Runs.ts"
import * as p from "../parameters.ts"
import { defineTool } from "../Tool.ts"

const known: ReadonlyArray<string> = RunEvent.members.map(({ fields }) => fields.type.literal)

/** What all events have. The schemas of every kind would be most of what a client shows its model. */
const Event = Schema.Struct({
  type: Schema.String,
  runId: Schema.String,
  seq: Schema.Finite,
  timestampMs: Schema.Finite
})

export const getRunEvents = defineTool(
  "get_run_events",
  {
    description: "Gives a run's stored events, oldest first. For the next page, pass the last one's seq as afterSeq.",
    effect: "reads",
    parameters: {
      runId: p.runId,
      afterSeq: p.count("Only events after this one", 0),
      limit: p.count("The most to give (200)", 1, 10_000),
      nodeId: p.text("Only those of this node"),
      types: p.other(Schema.Array(Schema.String), "Only these types, such as NodeFinished and NodeFailed"),
      sinceTimestampMs: p.count("Only those from this time on, in Unix milliseconds", 0)
    },
    data: { events: Schema.Array(Event), hasMore: Schema.Boolean }
  },
  Effect.fnUntraced(function* ({ runId, limit = 200, sinceTimestampMs = 0, ...request }) {
    const stray = request.types?.find((type) => !known.includes(type))?.slice(0, 200)
    if (stray !== undefined)
      return yield* refuse("INVALID_INPUT", `No event has the type ${JSON.stringify(stray)}.${suggest(stray, known)}`)
    const events = yield* (yield* Runs).events(runId, request).pipe(
      Stream.filter(({ timestampMs }) => timestampMs >= sinceTimestampMs),
      Stream.take(limit + 1),
      Stream.runCollect
    )
    return { events: events.slice(0, limit), hasMore: events.length > limit }
  })
)
