import type * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { AgentError, AgentRequest, AgentSpec, Reopening } from "./Agent.ts"
import type { Conversation } from "./Conversation.ts"

export type DeclaredAgent<Options = unknown> = Omit<Extract<AgentSpec, { type: string }>, "options"> & {
  readonly options: Options
}

/** Runs agents of one type. It is handed options that its type's schema has already accepted. */
export interface Adapter<Options = unknown> {
  preflight(agent: DeclaredAgent<Options>): Effect.Effect<void, AgentError>
  open(agent: DeclaredAgent<Options>, request: AgentRequest): Effect.Effect<Conversation, AgentError>
  /** For a coding program: where it is, and the environment that it runs in. */
  locate?(agent: DeclaredAgent<Options>): Effect.Effect<Pick<Reopening, "program" | "env">, AgentError>
}

export type OptionsSchema<Options = unknown> = Schema.Codec<Options, unknown> & {
  readonly fields: Schema.Struct.Fields
}

export interface AgentType {
  /** A struct of every key that the type takes, apart from `type` itself. */
  readonly options: OptionsSchema
  /** Whether `tools` names a program's own tools, so that the step needs no toolbox. */
  readonly ownTools: boolean
  load(): Promise<Adapter>
}

/** The kinds of optional value that agents' options are made of. */
export const option = {
  text: Schema.optional(Schema.String),
  flag: Schema.optional(Schema.Boolean),
  number: Schema.optional(Schema.Finite),
  count: Schema.optional(Schema.Int.check(Schema.isGreaterThan(0))),
  /** Read it with `listOf`, or with `namesOf` where a comma cannot be part of an item. */
  list: Schema.optional(Schema.Union([Schema.Array(Schema.String), Schema.String])),
  oneOf: <const Values extends ReadonlyArray<string>>(...values: Values) => Schema.optional(Schema.Literals(values))
}

type List = string | ReadonlyArray<string> | undefined

export const listOf = (list: List): ReadonlyArray<string> => (typeof list === "string" ? [list] : (list ?? []))

export const namesOf = (list: List): ReadonlyArray<string> =>
  listOf(list)
    .flatMap((item) => item.split(","))
    .map((name) => name.trim())
    .filter((name) => name !== "")
