import type { AnyHandle, Builder, GroupOptions, Schema } from "../../../dsl/builder/Builder.ts"
import { type Children, element, type Element, handlesOf, type Site } from "./Element.ts"
import { optionsOf, type Reading, type Reads, type Refs } from "./needs.ts"

// Each takes the options of the builder's method, so the two cannot drift apart.

declare const $: Builder<unknown>

type Props<Options, N extends Reads, M extends Reads> = Omit<Options, "needs" | "children" | "then" | "else"> &
  Reading<N, M>

type Parent<Options, N extends Reads, M extends Reads> = Props<Options, N, M> & { readonly children?: Children }

/** Several children are a sequence. */
const bodyOf = (children: Children, site: Site): AnyHandle => site.$.sequence(...handlesOf(children, site))

/** The builder's types have done their work on the props. */
const erased = (options: object) => options as never

/** Runs its children in order. */
export const Sequence = <const N extends Reads = {}, const M extends Reads = {}>({
  children,
  ...props
}: Parent<GroupOptions<unknown, Refs<N, M>>, N, M>): Element =>
  element((site) => [site.$.sequence(...handlesOf(children, site), erased(optionsOf(props, site)))])

/** Runs its children side by side. */
export const Parallel = <const N extends Reads = {}, const M extends Reads = {}>({
  children,
  ...props
}: Parent<GroupOptions<unknown, Refs<N, M>> & { readonly maxConcurrency?: number }, N, M>): Element =>
  element((site) => [site.$.parallel(...handlesOf(children, site), erased(optionsOf(props, site)))])

/** Runs its children if `condition` holds, and otherwise `else`. */
export const Branch = <const N extends Reads = {}, const M extends Reads = {}>({
  children,
  else: otherwise,
  ...props
}: Parent<Parameters<typeof $.branch<AnyHandle, AnyHandle, Refs<N, M>>>[0], N, M> & {
  readonly else?: Children
}): Element =>
  element((site) => {
    // oxlint-disable-next-line unicorn/no-thenable
    const arms = { then: bodyOf(children, site), else: bodyOf(otherwise, site) }
    return [site.$.branch(erased({ ...optionsOf(props, site), ...arms }))]
  })

/** Runs its children again and again. `until` is tested before each pass, so what it reads is absent at first. */
export const Loop = <const N extends Reads = {}, const M extends Reads = {}>({
  children,
  ...props
}: Parent<Parameters<typeof $.loop<AnyHandle, Refs<N, M>>>[0], N, M>): Element =>
  element((site) => [site.$.loop(erased({ ...optionsOf(props, site, true), children: bodyOf(children, site) }))])

/** Waits for a person's decision. */
export const Approval = <S extends Schema = undefined, const N extends Reads = {}, const M extends Reads = {}>({
  id,
  ...props
}: Props<Parameters<typeof $.approval<S, Refs<N, M>, "fail" | "continue" | "skip">>[1], N, M> & {
  readonly id: string
}): Element =>
  element((site) => {
    site.declared.set(id, { as: "approval", mayBeAbsent: props.skipIf !== undefined })
    return [site.$.approval(id, erased(optionsOf(props, site)))]
  })

/** The tasks inside share a voice. */
export const Voice = <const N extends Reads = {}, const M extends Reads = {}>({
  children,
  ...props
}: Parent<Parameters<typeof $.voice<AnyHandle, Refs<N, M>>>[0], N, M>): Element =>
  element((site) => [site.$.voice(erased({ ...optionsOf(props, site), children: bodyOf(children, site) }))])

/** The tasks inside work in a git worktree. */
export const Worktree = <const N extends Reads = {}, const M extends Reads = {}>({
  children,
  ...props
}: Parent<Parameters<typeof $.worktree<AnyHandle, Refs<N, M>>>[0], N, M>): Element =>
  element((site) => [site.$.worktree(erased({ ...optionsOf(props, site), children: bodyOf(children, site) }))])

/** Ends this run and starts the next, whose `continuation` is the `state`. */
export const ContinueAsNew = <const N extends Reads = {}, const M extends Reads = {}>(
  props: Props<NonNullable<Parameters<typeof $.continueAsNew<Refs<N, M>>>[0]>, N, M>
): Element => element((site) => [site.$.continueAsNew(erased(optionsOf(props, site)))])
