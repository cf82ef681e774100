import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import { dirname } from "node:path"
import { suggest } from "../Diagnostic.ts"
import { isRecord } from "../Json.ts"
import { showError } from "../schema/Type.ts"
import type { Declared } from "./Env.ts"
import type { Field } from "./Field.ts"
import type { ProviderTypes } from "./Host.ts"

/** A block of blocks, or a table with a `name` column. */
const declarationsIn = (section: Field): ReadonlyArray<readonly [string, Field]> =>
  Array.isArray(section.value)
    ? section.list().map((row) => [row.required("name", "name: helper").text() ?? "", row])
    : section.entries()

/** The agents or voices that a section declares, each checked against the options of its `type`. */
export const providersIn = (
  section: Field,
  types: ProviderTypes
): ReadonlyArray<readonly [Declared["agents"], Field]> =>
  declarationsIn(section).map(([name, field]) => {
    const own = Array.isArray(section.value) ? ["type", "name"] : ["type"]
    const typeField = field.required("type", `type: ${Object.keys(types)[0]}`)
    const type = typeField.text() ?? ""
    // An empty cell of a table means that the option is not given.
    const given = field.entries().filter(([key, { value }]) => !own.includes(key) && value !== null && value !== "")
    const options = Object.fromEntries(given.map(([key, { value }]) => [key, value]))
    const known = Object.hasOwn(types, type) ? types[type] : undefined
    const provider = { name, type, options, folder: dirname(section.origin.file), ownTools: known?.ownTools ?? !known }

    if (known === undefined) {
      if (type !== "") typeField.report("BAD_VALUE", `There is no type "${type}".${suggest(type, Object.keys(types))}`)
      return [provider, field]
    }
    const schemas = known.options.fields
    field.holding(options as Schema.Json).only(Object.keys(schemas))
    for (const [key, schema] of Object.entries(schemas)) {
      const decode = Schema.decodeUnknownResult(Schema.Struct({ [key]: schema as Schema.Codec<unknown> }))
      const isGiven = Object.hasOwn(options, key)
      const result = decode(isGiven ? { [key]: options[key] } : {}, { onExcessProperty: "error" })
      if (Result.isSuccess(result)) continue
      if (isGiven) field.get(key).report("BAD_VALUE", `${showError(result.failure)}.`)
      else if (isRecord(field.value)) field.report("MISSING_KEY", `The type ${type} needs "${key}". Add it.`, "key")
    }
    return [provider, field]
  })
