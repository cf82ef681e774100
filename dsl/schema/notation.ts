import * as Result from "effect/Result"
import { suggest } from "../Diagnostic.ts"
import { limits } from "../limits.ts"
import type { Shape } from "./Shape.ts"
import type { Type } from "./Type.ts"

const primitives = ["string", "number", "integer", "boolean", "unknown"] as const

class BadNotation extends Error {}

const literalOf = (word: string): Shape | undefined => {
  if (/^["']/.test(word)) return { kind: "literal", value: word.slice(1, -1) }
  if (/^(true|false|null|-?(0|[1-9]\d*)(\.\d+)?)$/.test(word)) {
    return { kind: "literal", value: JSON.parse(word) as boolean | number | null }
  }
  return undefined
}

/**
 * Reads `string[]`, `low | high`, `Name?` and the like. A bare word that names no type is a literal, but only in a
 * union: alone it is a misspelling. After a union of literals, `[]` and `?` cover the whole union.
 */
export const parseNotation = (text: string, named: ReadonlyMap<string, Type>): Result.Result<Shape, string> => {
  const tokens = (text.match(/"[^"]*"|'[^']*'|\[\]|[^|?()[\]"'\s][^|?()[\]"]*|\S/g) ?? []).map((token) => token.trim())
  let at = 0
  const take = (token: string) => tokens[at] === token && ++at > 0

  const withSuffixes = (shape: Shape, depth: number): Shape => {
    if (depth > limits.nesting) throw new BadNotation(`This type is nested more than ${limits.nesting} levels deep.`)
    if (take("[]")) return withSuffixes({ kind: "array", of: shape }, depth + 1)
    if (take("?")) return withSuffixes({ kind: "optional", of: shape }, depth + 1)
    return shape
  }

  const unexpected = () =>
    new BadNotation(
      `${tokens[at] === undefined ? "This type ends too soon" : `"${tokens[at]}" does not belong in this type`}. ` +
        `Write string, number[], boolean? or low | high.`
    )

  const member = (depth: number): Shape => {
    if (depth <= limits.nesting && take("(")) {
      const inner = union(depth + 1)
      if (take(")")) return inner
    }
    const word = tokens[at]
    if (word === undefined || /^([|?()[\]"']|\[\])$/.test(word)) throw unexpected()
    const inUnion = tokens[at - 1] === "|" || tokens[at + 1] === "|"
    at++
    const kind = primitives.find((name) => name === word)
    const type = named.get(word)
    const shape: Shape | undefined = kind ? { kind } : type ? { kind: "named", type } : literalOf(word)
    if (shape !== undefined) return shape
    if (inUnion && !word.includes(" # ")) return { kind: "literal", value: word }
    throw new BadNotation(`There is no type "${word}".${suggest(word, [...primitives, ...named.keys()])}`)
  }

  const union = (depth: number): Shape => {
    const members: Array<Shape> = []
    do {
      const shape = member(depth)
      const coversUnion = members.length > 0 && (shape.kind === "literal" || tokens[at] === "?")
      members.push(coversUnion ? shape : withSuffixes(shape, depth))
    } while (take("|"))
    const [only] = members
    return withSuffixes(only && members.length === 1 ? only : { kind: "union", members }, depth)
  }

  try {
    const shape = union(0)
    if (at < tokens.length) throw unexpected()
    return Result.succeed(shape)
  } catch (error) {
    if (error instanceof BadNotation) return Result.fail(error.message)
    throw error
  }
}
