import type * as Effect from "effect/Effect"
import type {
  AgentDefinition,
  AnyHandle,
  Builder,
  Computed,
  Context,
  Declared,
  Needs,
  Schema,
  StepContext,
  StepOptions
} from "../../../dsl/builder/Builder.ts"
import { invalid } from "../../../dsl/builder/options.ts"
import type { ConverseOptions, ListenOptions, SpeakOptions } from "../../../dsl/builder/VoiceBuilder.ts"
import { element, type Element } from "./Element.ts"
import { optionsOf, type Reading, type Reads, type Refs } from "./needs.ts"

type Props<Options, N extends Reads, M extends Reads> = Omit<Options, "needs"> & Reading<N, M> & { readonly id: string }

type Step<S extends Schema, A, N extends Reads, M extends Reads> = Props<
  StepOptions<unknown, Refs<N, M>, Declared<S, A>>,
  N,
  M
> & { readonly output?: S }

type Gives<A> = A | PromiseLike<A> | Effect.Effect<A, unknown, unknown>
type Text = string | number | ReadonlyArray<string | number>

interface Untyped extends Reading<Reads, Reads>, Omit<StepOptions<never, Needs, never>, "needs"> {
  readonly id: string
  readonly output?: Schema
  readonly children?: unknown
}

/** JSX cuts text into parts at each `{…}`. */
const promptOf = (id: string, children: unknown) => {
  if (typeof children === "function") return children
  const parts = [children].flat()
  if (parts.every((part) => typeof part === "string" || typeof part === "number")) return parts.join("")
  throw invalid(`The prompt of "${id}" must be text, or one function that gives all of it.`)
}

const voiceMethods = ["converse", "speak", "listen"] as const

/** The builder's method for these props, and the option that stands for the children. */
const actionOf = ({ id, children, ...props }: Untyped): readonly [keyof Builder<unknown>, object] => {
  const method = [...voiceMethods, "tool" as const].find((key) => key in props)
  if (method !== undefined && children === undefined) return [method, {}]
  if (method !== undefined) throw invalid(`"${id}" does one thing, but has both "${method}" and children. Split it.`)
  if ("agent" in props) return ["prompt", { prompt: promptOf(id, children) }]
  if (typeof children === "function") return ["step", { run: children }]
  throw invalid(`"${id}" needs a function as its child, an "agent" for its text, or tool, speak, listen or converse.`)
}

/** Asks an `agent`. Its child is the prompt: text, or a function of what it reads. */
export function Task<S extends Schema = undefined, const N extends Reads = {}, const M extends Reads = {}>(
  props: Step<S, string, N, M> & {
    readonly agent: AgentDefinition | ReadonlyArray<AgentDefinition>
    readonly allowTools?: ReadonlyArray<string>
    readonly children: Text | ((context: Context<unknown, Refs<N, M>>) => string)
  }
): Element
/** Calls a `tool`. */
export function Task<S extends Schema = undefined, const N extends Reads = {}, const M extends Reads = {}>(
  props: Step<S, unknown, N, M> & {
    readonly tool: string
    readonly with?: Computed<unknown, Refs<N, M>, { readonly [name: string]: unknown }>
  }
): Element
/** Speaks, listens, or holds a conversation. */
export function Task<S extends Schema = undefined, const N extends Reads = {}, const M extends Reads = {}>(
  props:
    | Props<SpeakOptions<unknown, Refs<N, M>>, N, M>
    | Props<ListenOptions<unknown, Refs<N, M>>, N, M>
    | Props<ConverseOptions<unknown, Refs<N, M>, S>, N, M>
): Element
/** Runs its child: a function that gives a value, a Promise or an Effect. */
export function Task<S extends Schema = undefined, const N extends Reads = {}, const M extends Reads = {}>(
  props: Step<S, unknown, N, M> & {
    readonly children: (context: StepContext<unknown, Refs<N, M>>) => Gives<NoInfer<Declared<S, unknown>>>
  }
): Element
export function Task(given: object): Element {
  const props = given as Untyped
  return element((site) => {
    const { id, output, skipIf, continueOnFail } = props
    if (typeof id !== "string") throw invalid('A <Task> needs an id. Add id="NAME".')
    const [method, action] = actionOf(props)
    const as = method === "converse" ? "unknown" : (output ?? (method === "prompt" ? "text" : "unknown"))
    site.declared.set(id, { as, mayBeAbsent: skipIf !== undefined || continueOnFail === true })
    const make = site.$[method] as (id: string, options: object) => AnyHandle
    return [make(id, { ...optionsOf(props, site), ...action })]
  })
}
