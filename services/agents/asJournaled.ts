import type * as Schema from "effect/Schema"

/** A value as the journal will give it back, so that a first run and a resumed one see the same. */
export const asJournaled = (value: unknown): Schema.Json => JSON.parse(JSON.stringify(value) ?? "null")
