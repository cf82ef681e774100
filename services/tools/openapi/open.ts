import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Schema from "effect/Schema"
import { checkEndpoint } from "../endpoint.ts"
import { invalidInput, messageOf } from "../invoke.ts"
import { redactionOf } from "../redaction.ts"
import type { Tool, ToolContext } from "../Tool.ts"
import { invalidSource, select, within } from "../ToolSource.ts"
import { type Document, type Listed, listOperations, loadDocument, readOperation } from "./document.ts"
import { checkerOf, inputOf, parametersOf } from "./input.ts"
import type { OpenApiOptions } from "./openApiTools.ts"
import { requestOf } from "./request.ts"
import { send } from "./send.ts"

const reading = <A>(where: string, read: () => A) =>
  Effect.try({ try: read, catch: (cause) => invalidSource(`In ${where} of the OpenAPI document: ${messageOf(cause)}`) })

export const open = Effect.fnUntraced(function* (options: OpenApiOptions, folder: string) {
  const document = yield* loadDocument(options.document, folder)
  const chosen = yield* select(yield* reading("the paths", () => listOperations(document)), options)
  for (const [name, namesakes] of Map.groupBy(chosen, ({ name }) => name)) {
    if (namesakes.length > 1)
      return yield* invalidSource(`Two operations are named ${name}. Give each its own operationId.`)
  }
  return yield* Effect.forEach(chosen, (listed) => toolOf(document, listed, options))
})

const toolOf = Effect.fnUntraced(function* (
  document: Document,
  listed: Listed & { readonly needsApproval: boolean },
  options: OpenApiOptions
) {
  const { method, name, needsApproval, path } = listed
  const what = `${method} ${path}`
  const operation = yield* reading(what, () => readOperation(document, listed))
  const address = options.baseURL ?? operation.server
  if (address === undefined || address.startsWith("/")) {
    return yield* invalidSource("The document does not say which host serves it. Give a baseURL.")
  }
  const endpoint = yield* checkEndpoint(address, options.headers)
  const input = yield* reading(what, () => inputOf(document, operation, Object.keys(endpoint.headers)))
  const redaction = redactionOf(endpoint.settings)
  const idempotent = method !== "POST" && method !== "PATCH"
  // A large API has hundreds of operations, and a run calls few of them.
  let check: ReturnType<typeof checkerOf> | undefined

  const call = Effect.fnUntraced(function* (values: unknown, context: ToolContext) {
    check ??= checkerOf(input)
    const request = yield* check(values).pipe(
      Effect.andThen(
        Effect.try({ try: () => requestOf(operation, input, endpoint, values as Schema.JsonObject), catch: messageOf })
      ),
      Effect.mapError((problems) => invalidInput(name, problems))
    )
    if (!idempotent && !request.headers.has("idempotency-key")) {
      request.headers.set("idempotency-key", encodeURIComponent(context.idempotencyKey))
    }
    const startedAt = yield* Clock.currentTimeMillis
    const exit = yield* send(what, request, redaction, context.maxOutputBytes).pipe(
      within(context.timeoutMs, what),
      Effect.exit
    )
    const durationMs = (yield* Clock.currentTimeMillis) - startedAt
    const status = Exit.isSuccess(exit) ? "success" : "error"
    context.report({ type: "OpenApiToolCalled", operationId: name, method, path, durationMs, status })
    return yield* exit
  })

  return {
    name,
    description: operation.description,
    parameters: parametersOf(input),
    sideEffect: !["GET", "HEAD", "OPTIONS"].includes(method),
    idempotent,
    needsApproval,
    call
  } satisfies Tool
})
