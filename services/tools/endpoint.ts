import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import { messageOf } from "./invoke.ts"
import { invalidSource } from "./ToolSource.ts"

/** A value may be `undefined` so that `process.env.KEY` fits. That is then an error which names the header. */
export type HeaderValues = { readonly [name: string]: string | undefined }

const isSendable = (name: string, value: string) => {
  try {
    return new Headers([[name, value]]).has(name)
  } catch {
    return false
  }
}

/** Checks a service's address and headers. The platform's own errors would quote them, secrets and all. */
export const checkEndpoint = Effect.fnUntraced(function* (address: string, given: HeaderValues = {}) {
  const url = URL.parse(address)
  if (url === null || !/^https?:$/.test(url.protocol)) {
    return yield* invalidSource("Its address must be a whole URL that starts with http:// or https://.")
  }
  if (url.username || url.password) {
    return yield* invalidSource("Its address holds a user name or password. Send an Authorization header instead.")
  }
  const headers: Record<string, string> = {}
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined) return yield* invalidSource(`The header ${name} has no value. Is its variable set?`)
    if (!isSendable(name, value)) return yield* invalidSource(`The header ${name} holds a character that HTTP forbids.`)
    headers[name.toLowerCase()] = value
  }
  return { url, headers, settings: { ...Object.fromEntries(url.searchParams), ...headers } }
})

/** `fetch` says only "fetch failed", and keeps the reason in its cause. */
export const reasonOf = (cause: unknown): string =>
  Predicate.hasProperty(cause, "cause") && cause.cause
    ? `${messageOf(cause)} (${messageOf(cause.cause)})`
    : messageOf(cause)
