import * as Effect from "effect/Effect"
import { toJson } from "../../dsl/Json.ts"
import type { Visit } from "../driving/Frame.ts"
import type { Stop } from "../driving/Stop.ts"

export const continueAsNew = Effect.fnUntraced(function* (visit: Visit<"continue-as-new">) {
  const given = toJson(yield* visit.evaluate(visit.node.state))
  const state = yield* visit.check("STATE_INVALID", given, (why) => `The state cannot be carried over: ${why}.`)
  return yield* Effect.fail<Stop>({ _tag: "Continue", state })
})
