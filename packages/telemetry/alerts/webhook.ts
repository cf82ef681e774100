import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import { unescape } from "node:querystring"
import type { Alert as Rule } from "../../../dsl/Graph.ts"

export const timeoutMs = 10_000

/** Why a webhook was not told. It never quotes the URL or the answer, either of which may hold a secret. */
export interface Undelivered {
  readonly reason: string
  readonly isFinal?: boolean
  readonly retryAfterMs?: number
}

const codeOf = (error: unknown): string =>
  Predicate.hasProperty(error, "code") && /^[A-Z_\d]+$/.test(String(error.code))
    ? ` (${error.code})`
    : Predicate.hasProperty(error, "cause")
      ? codeOf(error.cause)
      : ""

const send = async (url: URL, body: string, signal: AbortSignal) => {
  const headers = new Headers({ "content-type": "application/json", "user-agent": "effectoon" })
  if (url.username || url.password) {
    headers.set("authorization", `Basic ${Buffer.from(unescape(`${url.username}:${url.password}`)).toString("base64")}`)
    url.username = url.password = ""
  }
  const response = await fetch(url, { method: "POST", headers, body, redirect: "manual", signal })
  await response.body?.cancel()
  return response
}

export const post = Effect.fnUntraced(function* (
  webhook: Rule["webhook"],
  body: string
): Effect.fn.Return<void, Undelivered> {
  const url = URL.parse("url" in webhook ? webhook.url : (process.env[webhook.env] ?? ""))
  if (url === null || !/^https?:$/.test(url.protocol)) {
    // Another process may have the variable, so this one does not hurry to try again.
    const where = "env" in webhook ? `the variable ${webhook.env}` : `its "webhook"`
    return yield* Effect.fail({ reason: `${where} holds no http(s) URL`, retryAfterMs: 5000 })
  }
  const { ok, status, headers } = yield* Effect.tryPromise({
    try: (signal) => send(url, body, signal),
    catch: (error): Undelivered => ({ reason: `the webhook could not be reached${codeOf(error)}` })
  }).pipe(
    Effect.timeoutOrElse({ duration: timeoutMs, orElse: () => Effect.fail({ reason: "the webhook did not answer" }) })
  )
  if (ok) return
  return yield* Effect.fail({
    reason: `the webhook answered ${status}`,
    isFinal: status < 500 && status !== 408 && status !== 429,
    retryAfterMs: Number(headers.get("retry-after")) * 1000 || 0
  })
})
