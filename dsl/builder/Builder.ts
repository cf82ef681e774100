import type { StandardSchemaV1 } from "@standard-schema/spec"
import type * as Effect from "effect/Effect"
import type { Graph, Retry } from "../Graph.ts"
import type { Json } from "../Json.ts"
import type { AnySchema } from "../schema/Type.ts"
import type { StepScope } from "../Scope.ts"
import type { MemoryOptions } from "./memory.ts"
import type { Scorers } from "./scorers.ts"
import type { IsolationBuilder } from "./IsolationBuilder.ts"
import type { VoiceBuilder } from "./VoiceBuilder.ts"

declare const Types: unique symbol

/** Stands for the value of a node. Name it under `needs` to read that value. */
export interface Ref<out A = unknown> {
  readonly id: string
  readonly [Types]?: { readonly value: A }
}

/** A part of a workflow that gives an `A`, and whose steps need the services `R`. */
export interface Handle<out A = unknown, out R = never> extends Ref<A> {
  readonly kind: string
  readonly [Types]?: { readonly value: A; readonly services: R }
}

/** A workflow that another can start. */
export interface Startable<in I, out A, out R> {
  /** @internal */
  readonly graph: Graph
  readonly [Types]?: { readonly input: (_: I) => void; readonly value: A; readonly services: R }
}

export type AnyHandle = Handle<unknown, unknown>
export type ValueOf<H> = H extends Ref<infer A> ? A : never
export type ServicesOf<H> = H extends Handle<unknown, infer R> ? R : never

export type TypeOf<S> = S extends { readonly Type: infer A }
  ? A
  : S extends StandardSchemaV1
    ? StandardSchemaV1.InferOutput<S>
    : unknown

/** Milliseconds, or text such as `1.5s`, `1h30m` or `2 days`. */
export type Duration = number | string

export type Needs = { readonly [alias: string]: Ref }

/** What a condition or a computed value is given: the run's input, and the value of each of its `needs`. */
export type Context<I, N extends Needs> = Pick<
  StepScope,
  "runId" | "stepId" | "iteration" | "attempt" | "continuation"
> & {
  readonly input: I
  readonly loop: { readonly iteration: number }
  /** The facts that the step's `memory.recall` found. */
  readonly recalled: ReadonlyArray<{ readonly key: string; readonly value: Json }>
} & { readonly [K in keyof N]: ValueOf<N[K]> }

export type StepContext<I, N extends Needs> = Context<I, N> &
  Pick<StepScope, "signal" | "idempotencyKey" | "cwd" | "heartbeat" | "lastHeartbeat">

export type Computed<I, N extends Needs, A> = A | ((context: Context<I, N>) => A)

export interface NodeOptions<I, N extends Needs> {
  readonly needs?: N
  readonly skipIf?: (context: Context<I, N>) => unknown
  readonly label?: string
  readonly meta?: Json
}

export interface GroupOptions<I, N extends Needs> extends NodeOptions<I, N> {
  readonly id?: string
}

export interface StepOptions<I, N extends Needs, A = unknown> extends NodeOptions<I, N> {
  /** A number is that many extra attempts. */
  readonly retry?:
    | number
    | "forever"
    | {
        readonly maxAttempts?: number
        readonly backoff?: Retry["backoff"]
        readonly initialDelay?: Duration
        readonly maxDelay?: Duration
      }
  readonly timeout?: Duration
  readonly heartbeatTimeout?: Duration
  readonly continueOnFail?: boolean
  readonly cache?: boolean | { readonly by?: (context: Context<I, N>) => unknown; readonly version?: string }
  readonly memory?: MemoryOptions<I, N>
  readonly scorers?: Scorers<I, N, NoInfer<A>>
  /** Saves the workspace's files before each attempt, for `revert`. On for agents with tools, and tools that write. */
  readonly snapshot?: boolean
  readonly needsApproval?: boolean
  readonly async?: boolean
}

/** A step that may be skipped or may fail without ending the run can be absent. */
export type Maybe<O, A> = O extends { readonly skipIf: unknown } | { readonly continueOnFail: true } ? A | undefined : A

type Outcome<A> = A | PromiseLike<A> | Effect.Effect<A, unknown, unknown>
type Success<T> = T extends Effect.Effect<infer A, unknown, unknown> ? A : T
// The first test is for a result of type `any`, which would otherwise seem to need every service.
type Services<T> = unknown extends T ? never : T extends Effect.Effect<unknown, unknown, infer R> ? R : never
type Last<H extends ReadonlyArray<unknown>> = H extends readonly [...infer _, infer L]
  ? ValueOf<L>
  : ValueOf<H[number]> | undefined
type Values<H extends ReadonlyArray<unknown>> = { readonly [K in keyof H]: ValueOf<H[K]> }
export type Declared<S, A> = [S] extends [undefined] ? A : TypeOf<S>
export type Schema = AnySchema | undefined

/** An agent's `type` and options, as under `agents:` in a file, or an object with `generate`. */
export type AgentDefinition =
  | { readonly type: string; readonly [option: string]: unknown }
  | { generate(options: never): unknown }

export interface Decision<D = unknown> {
  readonly approved: boolean
  readonly note: string | null
  readonly decidedBy: string | null
  readonly decidedAt: string
  readonly decision: D | null
}

/** Makes the nodes of a workflow whose input is `I`. The options of each are those that a `.toon` file takes. */
export interface Builder<I> extends VoiceBuilder<I>, IsolationBuilder<I> {
  step<T extends Outcome<Declared<S, unknown>>, S extends Schema = undefined, N extends Needs = {}, const O = {}>(
    id: string,
    options: Given<
      O,
      StepOptions<I, N, Declared<S, Success<Awaited<T>>>> & {
        readonly output?: S
        readonly run: (context: StepContext<I, N>) => T
      }
    >
  ): Handle<Maybe<O, Declared<S, Success<Awaited<T>>>>, Services<Awaited<T>>>

  prompt<S extends Schema = undefined, N extends Needs = {}, const O = {}>(
    id: string,
    options: Given<
      O,
      StepOptions<I, N, Declared<S, string>> & {
        readonly agent: AgentDefinition | ReadonlyArray<AgentDefinition>
        readonly prompt: Computed<I, N, string>
        readonly output?: S
        readonly allowTools?: ReadonlyArray<string>
      }
    >
  ): Handle<Maybe<O, Declared<S, string>>>

  tool<S extends Schema = undefined, N extends Needs = {}, const O = {}>(
    id: string,
    options: Given<
      O,
      StepOptions<I, N, Declared<S, unknown>> & {
        readonly tool: string
        readonly with?: Computed<I, N, { readonly [name: string]: unknown }>
        readonly output?: S
      }
    >
  ): Handle<Maybe<O, Declared<S, unknown>>>

  sequence<const H extends ReadonlyArray<AnyHandle>>(...children: H): Handle<Last<H>, ServicesOf<H[number]>>
  sequence<const H extends ReadonlyArray<AnyHandle>, N extends Needs = {}>(
    ...childrenAndOptions: readonly [...H, GroupOptions<I, N>]
  ): Handle<Last<H> | undefined, ServicesOf<H[number]>>

  parallel<const H extends ReadonlyArray<AnyHandle>>(...children: H): Handle<Values<H>, ServicesOf<H[number]>>
  parallel<const H extends ReadonlyArray<AnyHandle>, N extends Needs = {}>(
    ...childrenAndOptions: readonly [...H, GroupOptions<I, N> & { readonly maxConcurrency?: number }]
  ): Handle<Values<H>, ServicesOf<H[number]>>

  branch<Then extends AnyHandle, Else extends AnyHandle = Handle<undefined>, N extends Needs = {}>(
    options: GroupOptions<I, N> & {
      readonly condition: (context: Context<I, N>) => unknown
      readonly then: Then
      readonly else?: Else
    }
  ): Handle<ValueOf<Then> | ValueOf<Else>, ServicesOf<Then> | ServicesOf<Else>>

  /** `until` is tested before each pass, so what it needs from inside the loop is absent at first. */
  loop<Body extends AnyHandle, N extends Needs = {}>(
    options: GroupOptions<I, N> & {
      readonly children: Body
      readonly until?: (context: Context<I, {}> & Partial<Context<I, N>>) => unknown
      readonly maxIterations?: number
      readonly onMaxReached?: "return-last" | "fail"
    }
  ): Handle<ValueOf<Body> | undefined, ServicesOf<Body>>

  each<Item, Body extends AnyHandle, N extends Needs = {}>(
    id: string,
    options: NodeOptions<I, N> & {
      readonly items: Computed<I, N, ReadonlyArray<Item>>
      readonly maxConcurrency?: number
    },
    children: (item: Ref<Item>, index: Ref<number>) => Body
  ): Handle<ReadonlyArray<ValueOf<Body>>, ServicesOf<Body>>

  approval<
    S extends Schema = undefined,
    N extends Needs = {},
    const Deny extends "fail" | "continue" | "skip" = "fail"
  >(
    id: string,
    options: NodeOptions<I, N> & {
      readonly request: Computed<
        I,
        N,
        { readonly title: string; readonly summary?: string; readonly metadata?: unknown }
      >
      readonly onDeny?: Deny
      readonly autoApprove?:
        | boolean
        | { readonly after?: Duration; readonly condition?: (context: Context<I, N>) => unknown }
      readonly decision?: S
      readonly async?: boolean
    }
  ): Handle<Decision<TypeOf<S>>>

  timer<N extends Needs = {}>(
    id: string,
    options: NodeOptions<I, N> &
      (
        | { readonly duration: Computed<I, N, Duration> }
        | { readonly until: Computed<I, N, Date | string | number>; readonly zone?: string }
      )
  ): Handle<{ readonly firedAt: string }>

  signal<S extends Schema = undefined, N extends Needs = {}, const Late extends "fail" | "continue" = "fail">(
    id: string,
    options?: NodeOptions<I, N> & {
      readonly name?: string
      readonly output?: S
      readonly timeout?: Duration
      readonly onTimeout?: Late
    }
  ): Handle<TypeOf<S> | (Late extends "continue" ? undefined : never)>

  /** A child run. */
  workflow<Input, A, R, N extends Needs = {}>(
    id: string,
    options: NodeOptions<I, N> & {
      readonly use: Startable<Input, A, R>
      readonly input: Computed<I, N, NoInfer<Input>>
    }
  ): Handle<A, R>

  continueAsNew<N extends Needs = {}>(
    options?: GroupOptions<I, N> & { readonly state?: (context: Context<I, N>) => unknown }
  ): Handle<never>

  /** A reusable part: every id made with the inner builder starts with `id` and a dot. */
  component<H extends AnyHandle>(id: string, build: ($: Builder<I>) => H): H

  /** Inside a loop, the newest value of a step that comes later or is being defined: that of the previous pass. */
  previous<S extends AnySchema>(id: string, output: S): Ref<TypeOf<S> | undefined>
}

/** `Options`, with `O` inferred as what was given, so that the compiler sees `skipIf` and `continueOnFail`. */
export type Given<O, Options> = Options & {
  readonly [K in keyof O]: K extends "skipIf" | "continueOnFail" ? O[K] : K extends keyof Options ? unknown : never
}
