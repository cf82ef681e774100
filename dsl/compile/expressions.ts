import * as Result from "effect/Result"
import { parseCondition, parseExpression } from "../expression/parse.ts"
import { render, splitTemplate } from "../expression/template.ts"
import { isRecord } from "../Json.ts"
import { messageOf } from "../messageOf.ts"
import type { Eval } from "../Scope.ts"
import type { Env } from "./Env.ts"
import type { Field } from "./Field.ts"
import { resolveNames } from "./names.ts"
import { expressionNames } from "./scopeObject.ts"

interface Piece {
  readonly text: string
  readonly code: string
  readonly offset: number
}

/** Parsing waits until every id is known, since ids decide what `a-b` means. */
const compilePiece = (
  field: Field,
  env: Env,
  { text, code, offset }: Piece,
  parse = parseExpression,
  late = false
): Eval => {
  let compiled: Eval = () => undefined
  env.build.later.push(() => {
    const parsed = parse(code, (name) => env.build.ids.has(name))
    if (Result.isSuccess(parsed)) {
      compiled = resolveNames(parsed.success, { field, text, offset, names: expressionNames, lenient: true, late }, env)
      return
    }
    const hint = offset > 0 ? " Braces hold JavaScript; for a literal brace, write {{ or }}." : ""
    const spot = { text, offset: offset + Math.min(parsed.failure.offset, code.length) }
    field.report("BAD_EXPRESSION", `${parsed.failure.message}.${hint}`, spot)
  })
  return (scope) => {
    try {
      return compiled(scope)
    } catch (cause) {
      throw new Error(`{${code.trim().slice(0, 200)}}: ${messageOf(cause)}`, { cause })
    }
  }
}

const partsOf = (field: Field, env: Env) => {
  const text = field.text() ?? ""
  return splitTemplate(text).map((part) =>
    typeof part === "string" ? part : compilePiece(field, env, { text, ...part })
  )
}

const joined =
  (parts: ReadonlyArray<string | Eval>): Eval<string> =>
  (scope) =>
    parts.reduce<string>((text, part) => text + (typeof part === "string" ? part : render(part(scope))), "")

/** Text with `{…}` in it. */
export const template = (field: Field, env: Env): Eval<string> => joined(partsOf(field, env))

/** Any value, whose strings are templates. One that is exactly one `{…}` keeps its type. */
export const value = (field: Field, env: Env, ofText = typedTemplate): Eval => {
  const given = field.value
  if (typeof given === "string") return ofText(field, env)
  if (Array.isArray(given)) {
    const items = field.list().map((item) => value(item, env, ofText))
    return (scope) => items.map((item) => item(scope))
  }
  if (!isRecord(given)) return () => given
  const entries = field.entries().map(([key, inner]) => [key, value(inner, env, ofText)] as const)
  return (scope) => Object.fromEntries(entries.map(([key, inner]) => [key, inner(scope)]))
}

const typedTemplate = (field: Field, env: Env): Eval => {
  const parts = partsOf(field, env)
  const [only] = parts
  return parts.length === 1 && typeof only === "function" ? only : joined(parts)
}

/** `late` is for a loop's `until`. */
export const condition = (field: Field, env: Env, late = false): Eval | undefined => {
  const text = field.text()
  return text === undefined
    ? undefined
    : compilePiece(field, env, { text, code: text, offset: 0 }, parseCondition, late)
}

const bareOr = (isExpression: (text: string, env: Env) => boolean) => (field: Field, env: Env) => {
  const text = field.text() ?? ""
  const isBare = !text.includes("{") && isExpression(text, env)
  return isBare ? compilePiece(field, env, { text, code: text, offset: 0 }) : typedTemplate(field, env)
}

/** For keys where plain text would mean nothing, so that the braces may be left out. */
export const expression = bareOr(() => true)

/** Text, unless it is a dotted path from a known name, such as `input.topic`. */
export const textOrPath = bareOr((text, { build, variables }) => {
  const [, root = ""] = /^([\w-]+)(\.\w+|\[\d+\])+$/.exec(text) ?? []
  return root === "input" || root === "steps" || variables.has(root) || build.ids.has(root)
})
