import * as Effect from "effect/Effect"
import { anyJson } from "../../dsl/schema/Type.ts"
import type { Visit } from "../driving/Frame.ts"
import { readable } from "../driving/Run.ts"

export const component = Effect.fnUntraced(function* (visit: Visit<"component">) {
  const { node, frame } = visit
  if (visit.stored?.params === undefined) {
    const given = (node.params ?? anyJson).store(yield* visit.evaluate(node.with))
    const params = yield* visit.check(
      "PARAMS_INVALID",
      given,
      (why) => `The params of "${node.instance}" do not fit: ${why}.`
    )
    visit.emit({ type: "NodeEntered", params })
  }
  const variables = { params: readable(node.params, visit.stored?.params ?? null), id: node.instance }
  return yield* frame.runList(node.children, { ...frame, variables })
})
