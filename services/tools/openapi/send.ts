import * as Effect from "effect/Effect"
import type * as Schema from "effect/Schema"
import { reasonOf } from "../endpoint.ts"
import { capText, cutText } from "../outputCap.ts"
import { parseRedacted, type Redaction } from "../redaction.ts"
import { ToolError } from "../Tool.ts"
import { isJson } from "./input.ts"
import type { requestOf } from "./request.ts"

const maxErrorBytes = 2000

/** Reads a little past the limit, so that a secret which straddles it is still whole, and then hangs up. */
const readBody = async (response: Response, maxBytes: number) => {
  const chunks: Array<Uint8Array> = []
  let size = 0
  for await (const chunk of response.body ?? []) {
    chunks.push(chunk)
    size += chunk.length
    if (size > maxBytes + 8192) break
  }
  return { text: new TextDecoder().decode(Buffer.concat(chunks)), complete: size <= maxBytes }
}

/** Sends a request, and gives the reply as JSON if it is, otherwise as text. */
export const send = Effect.fnUntraced(function* (
  what: string,
  { url, ...init }: ReturnType<typeof requestOf>,
  redaction: Redaction,
  maxBytes: number
): Effect.fn.Return<Schema.Json, ToolError> {
  const { response, text, complete } = yield* Effect.tryPromise({
    try: async (signal) => {
      // Following a redirect would carry the headers, and their secrets, to wherever it leads.
      const response = await fetch(url, { ...init, signal, redirect: "manual" })
      return { response, ...(await readBody(response, maxBytes)) }
    },
    catch: (cause) =>
      new ToolError({
        code: "HTTP_UNREACHABLE",
        message: `${what} got no answer from ${url.origin}: ${redaction.error(reasonOf(cause))}`
      })
  })
  if (!response.ok) {
    const redirected = response.status < 400 && response.headers.has("location")
    const detail = redirected ? "Redirects are not followed: set baseURL to the final address." : redaction.error(text)
    const message = `${what} answered ${response.status}. ${capText(detail, maxErrorBytes)}`.trimEnd()
    return yield* new ToolError({ code: "HTTP_ERROR", message })
  }
  if (!complete) return cutText(redaction.result(text), maxBytes)
  if (text === "") return null
  if (!isJson(response.headers.get("content-type") ?? "")) return redaction.result(text)
  return yield* Effect.try(() => parseRedacted(text, redaction)).pipe(
    Effect.orElseSucceed(() => redaction.result(text))
  )
})
