import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import { freeze, type Json, toJson } from "../../dsl/Json.ts"
import { nested, type Visit } from "../driving/Frame.ts"
import { Values } from "../driving/Values.ts"
import { arrayOf, defaultConcurrency } from "./parallel.ts"

const toItems = (value: unknown) =>
  Result.flatMap(toJson(value), (json) =>
    Array.isArray(json)
      ? Result.succeed<ReadonlyArray<Json>>(json)
      : Result.fail(`it gave ${JSON.stringify(json).slice(0, 80)}`)
  )

/** The items are chosen once. Each has values of its own, which nothing outside can read. */
export const each = Effect.fnUntraced(function* (visit: Visit<"each">) {
  const { node, frame } = visit
  let items = visit.stored?.items
  if (items === undefined) {
    const given = toItems(yield* visit.evaluate(node.items))
    items = yield* visit.check("ITEMS_INVALID", given, (why) => `"items" must give a list of JSON values, but ${why}.`)
    visit.emit({ type: "ItemsChosen", items })
  }
  const chosen = items
  return arrayOf(
    yield* frame.lanes.all(chosen.length, node.maxConcurrency ?? defaultConcurrency, (index, lanes) =>
      frame.runList(node.children, {
        ...nested(frame, index),
        lanes,
        values: new Values(frame.values),
        variables: { ...frame.variables, [node.as]: freeze(chosen[index]), [node.indexAs]: index }
      })
    )
  )
})
