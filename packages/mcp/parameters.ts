import * as Schema from "effect/Schema"

// A client shows the descriptions to its model, which has no other manual.

const optional = <S extends Schema.Top>(schema: S, description: string) =>
  Schema.optionalKey(schema.annotate({ description }))

export const requiredText = (description: string) => Schema.String.annotate({ description })
export const text = (description: string) => optional(Schema.String, description)
export const toggle = (description: string) => optional(Schema.Boolean, description)
export const json = (description: string) => optional(Schema.Json, description)
export const path = (description: string) =>
  optional(Schema.String.check(Schema.makeFilter((it) => !it.includes("\0"), { expected: "a path" })), description)
export const other = optional

export const whole = (minimum: number, maximum = Number.MAX_SAFE_INTEGER) =>
  Schema.Int.check(Schema.isBetween({ minimum, maximum }))
export const count = (description: string, minimum: number, maximum?: number) =>
  optional(whole(minimum, maximum), description)

/** Up to a day. */
export const milliseconds = (description: string) => count(description, 0, 86_400_000)

export const runId = requiredText("A run's id, or the start of one")
export const nodeId = requiredText("The id of a step or other node")

export const iteration = (otherwise: string) =>
  optional(
    Schema.Union([whole(0), Schema.String.check(Schema.isPattern(/^\d+(\.\d+)*$/))]),
    `Which pass of a loop or item of an each, from 0. Inside several, text such as "1.0". ${otherwise}`
  )
