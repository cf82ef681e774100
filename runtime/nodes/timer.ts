import * as Effect from "effect/Effect"
import { parseDuration, parseInstant } from "../../dsl/time.ts"
import type { Visit } from "../driving/Frame.ts"
import { sleepUntil } from "../driving/wait.ts"

/** The due time is worked out once, so that neither a resume nor an edit moves it. */
export const timer = Effect.fnUntraced(function* (visit: Visit<"timer">) {
  const { node, address: timerId } = visit
  let firesAtMs = visit.stored?.dueAtMs
  if (firesAtMs === undefined) {
    firesAtMs =
      "until" in node
        ? yield* visit.check("TIMER_INVALID", parseInstant(yield* visit.evaluate(node.until), node.zone))
        : visit.now + (yield* visit.check("TIMER_INVALID", parseDuration(yield* visit.evaluate(node.duration))))
    visit.emit({ type: "TimerCreated", timerId, firesAtMs, timerType: "until" in node ? "absolute" : "duration" })
  }
  if (!visit.run.state.waits.has(timerId)) visit.emit({ type: "NodeWaitingTimer", firesAtMs })

  yield* sleepUntil(visit, firesAtMs)
  const firedAtMs = visit.now
  visit.emit({ type: "TimerFired", timerId, firesAtMs, firedAtMs, delayMs: firedAtMs - firesAtMs })
  return visit.finish({ firedAt: new Date(firedAtMs).toISOString() })
})
