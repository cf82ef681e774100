import * as Cause from "effect/Cause"
import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import { HttpApiSchemaError } from "effect/http-api/HttpApiError"
import { isHttpServerError } from "effect/http/HttpServerError"
import * as HttpServerResponse from "effect/http/HttpServerResponse"
import type { WorkflowInvalid } from "../../dsl/Diagnostic.ts"
import { showError } from "../../dsl/schema/Type.ts"
import type { RunError } from "../../runtime/RunError.ts"
import type { PersistenceError } from "../../services/persistence/PersistenceError.ts"
import type { AlertError } from "../telemetry/alerts/Alert.ts"
import type { Failure } from "./wire.ts"

/** The server itself turned a request down. */
export class RequestError extends Data.TaggedError("RequestError")<{
  readonly code:
    | "INVALID_INPUT"
    | "UNAUTHORIZED"
    | "HOST_NOT_ALLOWED"
    | "ORIGIN_NOT_ALLOWED"
    | "NOT_FOUND"
    | "TOO_LARGE"
    | "UNSUPPORTED_MEDIA_TYPE"
    | "RANGE_NOT_SATISFIABLE"
    | "UPGRADE_REQUIRED"
    | "RATE_LIMITED"
    | "RUN_FAILED"
    | "INTERNAL"
    | "STOPPING"
  readonly message: string
}> {}

export const reject = (code: RequestError["code"], message: string) => new RequestError({ code, message })

export type Refused = RequestError | RunError | WorkflowInvalid | PersistenceError | AlertError

export const statuses = {
  INVALID_INPUT: 400,
  UNAUTHORIZED: 401,
  HOST_NOT_ALLOWED: 403,
  ORIGIN_NOT_ALLOWED: 403,
  NOT_FOUND: 404,
  RUN_NOT_FOUND: 404,
  NODE_NOT_FOUND: 404,
  WORKFLOW_NOT_FOUND: 404,
  BLOB_NOT_FOUND: 404,
  ALERT_NOT_FOUND: 404,
  ALERT_RESOLVED: 409,
  AMBIGUOUS: 409,
  NO_PENDING_APPROVAL: 409,
  RUN_ENDED: 409,
  RUN_EXISTS: 409,
  RUN_OWNED: 409,
  WORKFLOW_INCOMPATIBLE: 409,
  TOO_LARGE: 413,
  UNSUPPORTED_MEDIA_TYPE: 415,
  RANGE_NOT_SATISFIABLE: 416,
  NOT_READY: 422,
  RUN_FAILED: 422,
  WORKFLOW_INVALID: 422,
  UPGRADE_REQUIRED: 426,
  RATE_LIMITED: 429,
  INTERNAL: 500,
  DATABASE_DAMAGED: 500,
  DATABASE_TOO_NEW: 500,
  DATABASE_FULL: 503,
  DATABASE_LOCKED: 503,
  DATABASE_READ_ONLY: 503,
  DATABASE_UNAVAILABLE: 503,
  DATABASE_ERROR: 500,
  STOPPING: 503
} as const satisfies Record<Refused["code"], number>

export const headersOf = ({ code }: Refused): Record<string, string> => ({
  ...(code === "UNAUTHORIZED" && { "www-authenticate": "Bearer" }),
  ...((statuses[code] === 429 || statuses[code] === 503) && { "retry-after": "1" }),
  ...(code === "STOPPING" && { connection: "close" })
})

export const bodyOf = (error: Refused): Failure => ({
  error: {
    code: error.code,
    message: error.message,
    diagnostics: error._tag === "WorkflowInvalid" ? error.diagnostics : undefined
  }
})

export const responseOf = (error: Refused) =>
  HttpServerResponse.jsonUnsafe(bodyOf(error), { status: statuses[error.code], headers: headersOf(error) })

/** Ends a handler: a refusal becomes its answer. */
export const answered = <A, R>(handler: Effect.Effect<A, Refused, R>) =>
  Effect.catch(handler, (error) => Effect.succeed(responseOf(error)))

export const tooLarge = (maxBodyBytes: number) =>
  reject("TOO_LARGE", `The body is over the limit of ${maxBodyBytes} bytes, which --max-body-bytes sets.`)

const parts = { Params: "path", Headers: "headers", Query: "query", Payload: "body" } as const

/** What the router and the decoders found wrong, in our words. Anything else is a bug, and only the log has it. */
export const explain = (cause: Cause.Cause<unknown>, maxBodyBytes: number): Effect.Effect<RequestError> => {
  const error = Cause.squash(cause)
  if (HttpApiSchemaError.is(error) && error.kind !== "Body" && error.kind !== "ResponseHeaders") {
    const why = showError(error.cause).slice(0, 1000)
    return Effect.succeed(reject("INVALID_INPUT", `In the ${parts[error.kind]}: ${why}. See /openapi.json.`))
  }
  if (isHttpServerError(error) && error.reason._tag === "RouteNotFound") {
    const { method, url } = error.reason.request
    // The query may hold a token.
    const path = url.split("?", 1)[0]!.slice(0, 200)
    return Effect.succeed(reject("NOT_FOUND", `There is no route ${method} ${path}. See /openapi.json.`))
  }
  if (isHttpServerError(error) && error.reason._tag === "RequestParseError") {
    const isTooLarge = error.reason.reason === "BodyTooLarge"
    return Effect.succeed(isTooLarge ? tooLarge(maxBodyBytes) : reject("INVALID_INPUT", "The request cannot be read."))
  }
  return Effect.as(
    Effect.logError("A request hit a bug.", HttpApiSchemaError.is(error) ? error.cause.message : cause),
    reject("INTERNAL", "The server has hit a bug, and its log has the details.")
  )
}
