import type { Decision, Needs, Ref, TypeOf } from "../../../dsl/builder/Builder.ts"
import { invalid, type Loose } from "../../../dsl/builder/options.ts"
import type { AnySchema } from "../../../dsl/schema/Type.ts"
import type { Site } from "./Element.ts"

// TypeScript gives every JSX element the same type, so an element has to say what it takes the values that it reads to
// be. What it says is checked when the workflow is built.

/** By id, or `input`: the schema that it was declared with, `"text"` for a prompt's reply, `"approval"`, or `"unknown"`. */
export type Reads = { readonly [id: string]: AnySchema | "text" | "approval" | "unknown" }

type ValueOf<As> = As extends "text" ? string : As extends "approval" ? Decision : TypeOf<As>

/** The builder's `needs` that stand for those of an element. */
export type Refs<N extends Reads, M extends Reads> = { readonly [K in keyof N]: Ref<ValueOf<N[K]>> } & {
  readonly [K in keyof M]: Ref<ValueOf<M[K]> | undefined>
}

export interface Reading<N extends Reads, M extends Reads> {
  /** What it comes after, and reads. */
  readonly needs?: N
  /** What it reads if there is a value: a task that may be skipped or fail, or one from the previous pass of a loop. */
  readonly maybe?: M
}

/**
 * The options that the builder takes for these props. `isLate` is for a loop, to which every value may be absent.
 * @internal
 */
export const optionsOf = <P extends Reading<Reads, Reads>>(
  { needs = {}, maybe = {}, ...rest }: P,
  { claims }: Site,
  isLate = false
) => {
  const refsOf = (reads: Reads, isMaybe: boolean) =>
    Object.entries(reads).flatMap(([id, as]): Array<[string, Loose]> => {
      claims.push({ id, as, mayBeAbsent: isMaybe || isLate })
      return id === "input" ? [] : [[id, isMaybe ? { id, previous: true } : { id }]]
    })
  const refs: Needs = Object.fromEntries([...refsOf(needs, false), ...refsOf(maybe, true)])
  return { ...rest, needs: refs }
}

/** @internal */
export const checkClaims = ({ claims, declared }: Omit<Site, "$">): void => {
  for (const { id, as, mayBeAbsent } of claims) {
    if (as === "unknown") continue
    const found = declared.get(id) ?? { as: "unknown", mayBeAbsent: false }
    if (as !== found.as) {
      const right = typeof found.as === "string" ? `"${found.as}"` : "the very schema that it was declared with"
      throw invalid(`"${id}" is read as something that it is not. Under "needs" or "maybe", give it ${right}.`)
    }
    if (found.mayBeAbsent && !mayBeAbsent)
      throw invalid(`"${id}" may be skipped or fail, and then has no value. Read it under "maybe", not "needs".`)
  }
}
