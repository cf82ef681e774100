import { suggest } from "../Diagnostic.ts"
import { bind, type Edit } from "../expression/bind.ts"
import type { Snippet } from "../expression/parse.ts"
import type { Use } from "../expression/uses.ts"
import { showPath } from "../Json.ts"
import { choicesOf, lookUp } from "../schema/fields.ts"
import type { Scope } from "../Scope.ts"
import type { Env } from "./Env.ts"
import type { Field } from "./Field.ts"

export interface Site<S> {
  readonly field: Field
  /** The field's text, and where in it the snippet starts. */
  readonly text: string
  readonly offset: number
  /** The built-in names. */
  readonly names: { readonly [name: string]: (scope: S) => unknown }
  /** The fields of an absent value are absent too, rather than an error. */
  readonly lenient: boolean
  readonly late?: boolean | undefined
  readonly edits?: ReadonlyArray<Edit>
}

const loopSchema = { type: "object", properties: { iteration: { type: "integer" } } }

/** Values are frozen and shared, so code that changes one gets its own. */
const copy = (value: unknown) => (typeof value === "object" && Object.isFrozen(value) ? structuredClone(value) : value)

/** Gives each free name of a snippet its meaning, checks the fields read from it, and notes which steps it reads. */
export const resolveNames = <S extends Scope>(snippet: Snippet, site: Site<S>, env: Env): ((scope: S) => unknown) => {
  const { field, text, names } = site
  const { ids } = env.build
  const spot = (start: number) => ({ text, offset: site.offset + start - snippet.shift })
  const getters = new Map<string, (scope: S) => unknown>()
  const edits = [...(site.edits ?? [])]

  const checkFields = (name: string, root: unknown, use: Use, fields = use.fields) => {
    let schema = root
    for (const [i, { key, start }] of fields.entries()) {
      const lookup = lookUp(schema, key)
      if (lookup.found) schema = lookup.schema
      else if (use.role === "changed") return
      else {
        const owner = showPath([name, ...fields.slice(0, i).map((it) => it.key)])
        return field.report(
          "UNKNOWN_FIELD",
          `"${owner}" has no field "${key}".${suggest(String(key), lookup.known)}`,
          spot(start)
        )
      }
    }
    const { comparedTo } = use
    const choices = comparedTo && choicesOf(schema)
    if (comparedTo === undefined || choices === undefined || choices.includes(comparedTo.value)) return
    const hint = suggest(comparedTo.value, choices.map(String))
    const whole = showPath([name, ...fields.map((it) => it.key)])
    field.report("BAD_EXPRESSION", `"${whole}" is never "${comparedTo.value}".${hint}`, spot(comparedTo.start))
  }

  const readStep = (id: string, start: number, use: Use, fields: Use["fields"]) => {
    env.draft.reads.push({ id, late: site.late === true, at: field.at(spot(start)) })
    checkFields(id, ids.get(id)?.schema, use, fields)
  }

  /** JavaScript reads a misspelt `a-b` as two names, which are one mistake. */
  let reportedUpTo = 0
  const reportUnknown = (name: string, at: { text: string; offset: number }): undefined => {
    if (at.offset < reportedUpTo) return
    const written = /^[\w$]+(-[\w$]+)*/.exec(text.slice(at.offset, at.offset + 200))?.[0] ?? name
    reportedUpTo = at.offset + written.length
    const hint = ids.has(written)
      ? ` In code, write steps["${written}"].`
      : name === "require"
        ? ' Write await import("…").'
        : suggest(written, [...ids.keys(), ...env.variables.keys(), ...Object.keys(names)])
    const braces = site.lenient && !hint.includes("Did you") ? " For a literal brace, write {{ or }}." : ""
    field.report("UNKNOWN_NAME", `"${written}" is no step or other name in scope.${hint}${braces}`, at)
  }

  const meaningOf = (use: Use): ((scope: S) => unknown) | undefined => {
    const name = snippet.aliases.get(use.name) ?? use.name
    if (env.variables.has(name)) {
      checkFields(name, env.variables.get(name), use)
      return (scope) => scope.variables[name]
    }
    if (Object.hasOwn(names, name)) {
      const [first, ...rest] = use.fields
      if (name === "input") checkFields(name, env.build.input?.readSchema(), use)
      else if (name === "loop") checkFields(name, loopSchema, use)
      else if (name === "steps" && first !== undefined) readStep(String(first.key), first.start, use, rest)
      else if (name === "steps" || name === "ctx") env.draft.readsAny = true
      return names[name]
    }
    // A step may be called `fetch` or `process` and still leave the global to itself and the steps before it.
    const isGlobal = name in globalThis
    const order = ids.get(name)?.order
    if (order !== undefined && !(isGlobal && (order >= env.draft.order || use.role === "called"))) {
      readStep(name, use.start, use, use.fields)
      return (scope) => scope.value(name)
    }
    if (isGlobal && order !== undefined) edits.push({ at: use.start, length: 0, text: "globalThis." })
    return isGlobal || use.role === "probed" ? undefined : reportUnknown(name, spot(use.start))
  }

  const changed = new Set(snippet.uses.filter(({ role }) => role === "changed").map(({ name }) => name))
  for (const use of snippet.uses) {
    const get = meaningOf(use)
    if (get === undefined) continue
    getters.set(use.name, changed.has(use.name) ? (scope) => copy(get(scope)) : get)
    if (!site.lenient || use.role === "changed") continue
    for (const end of use.joints) {
      const at = end === undefined ? -1 : end + snippet.code.slice(end, end + 200).search(/[.[]/)
      if (at >= 0) edits.push({ at, length: 0, text: snippet.code[at] === "[" ? "?." : "?" })
    }
  }
  return bind(snippet, getters, edits)
}
