import * as Predicate from "effect/Predicate"
import type * as Schema from "effect/Schema"
import { hiding } from "../process/hiding.ts"

/** Servers echo what they were sent, above all when they refuse it. */
export interface Redaction {
  /** Hides every setting. */
  error(message: string): string
  /** Hides only settings that are named like secrets, since others, such as a version, may be real data. */
  result(text: string): string
}

const secretName = /auth|key|token|secret|pass|cookie|credential|signature/i

const hider = (values: ReadonlyArray<string>, shortest: number) => {
  // The last word is the token of "Bearer token".
  const secrets = values
    .flatMap((value) => [value.trim(), value.trim().split(" ").at(-1) ?? ""])
    .filter((secret) => secret.length >= shortest)
    .flatMap((secret) => [secret, encodeURIComponent(secret.toWellFormed()), secret.replaceAll("/", "\\/")])
  return hiding(secrets)
}

/** For the headers or the environment that a tool source was given. */
export const redactionOf = (settings: { readonly [name: string]: string | undefined }): Redaction => {
  const entries = Object.entries(settings)
  const all = entries.map(([, value]) => value ?? "")
  const secrets = entries.map(([name, value]) => (secretName.test(name) ? (value ?? "") : ""))
  return { error: hider(all, 4), result: hider(secrets, 8) }
}

export const parseRedacted = (json: string, redaction: Redaction): Schema.Json =>
  JSON.parse(json, (_, value: unknown) => (Predicate.isString(value) ? redaction.result(value) : value))
