import * as Schema from "effect/Schema"

const Millis = Schema.optional(Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: 3_600_000 })))

/** A voice's `connection` option. */
export const TimingOptions = Schema.Struct({
  connectTimeoutMs: Millis,
  pingMs: Millis,
  retries: Schema.optional(Schema.Int.check(Schema.isGreaterThanOrEqualTo(0))),
  initialDelayMs: Millis,
  maxDelayMs: Millis,
  healthyMs: Millis
})

export type Timing = { readonly [Key in keyof typeof TimingOptions.Type]-?: number }

export const timingOf = ({
  connectTimeoutMs = 10_000,
  pingMs = 5000,
  retries = 8,
  initialDelayMs = 250,
  maxDelayMs = 8000,
  healthyMs = 10_000
}: typeof TimingOptions.Type = {}): Timing => ({
  connectTimeoutMs,
  pingMs,
  retries,
  initialDelayMs,
  maxDelayMs,
  healthyMs
})
