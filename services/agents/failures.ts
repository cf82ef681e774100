import * as Predicate from "effect/Predicate"
import * as Schema from "effect/Schema"
import { AgentError } from "./Agent.ts"

type Code = AgentError["code"]

export const misconfigured = (message: string) => new AgentError({ code: "AGENT_CONFIG_INVALID", message })

// An empty account answers 429 or 400, and so does Google for a bad key. Waiting mends neither.
const refusedAccount =
  /insufficient_quota|credit balance is too low|(invalid|incorrect|missing|no) (x-)?api[ _-]?key|api key (is )?(not valid|missing)/i

const byWording: ReadonlyArray<readonly [RegExp, Code]> = [
  [/unauthori[sz]ed|unauthenticated|authenticat(e|ion)|auth method|not logged in|\/login\b/i, "AGENT_AUTH"],
  [/rate[ _-]?limit|too many requests|resource_exhausted|usage limit|hit your limit/i, "AGENT_RATE_LIMITED"],
  [
    /overloaded|high demand|service unavailable|server[ _]error|E(CONN(REFUSED|RESET)|TIMEDOUT|NOTFOUND|AI_AGAIN)|fetch failed|(cannot|unable to) connect|connection error|stream (disconnected|ended)|other side closed/i,
    "AGENT_UNAVAILABLE"
  ]
]

const byStatus = (status: number): Code | undefined => {
  if (status === 401 || status === 402 || status === 403) return "AGENT_AUTH"
  if (status === 429) return "AGENT_RATE_LIMITED"
  if (status === 408 || status === 409 || status >= 500) return "AGENT_UNAVAILABLE"
  if (status === 404) return "AGENT_CONFIG_INVALID"
  return status >= 400 ? "AGENT_FAILED" : undefined
}

const quotedStatus = /(?:^|(?:status|code|error|http)\W{1,4})([45]\d\d)\b/i

/** Tells what kind of failure a provider or a program reported: by HTTP status where there is one, else by wording. */
export const classify = (message: string, status = Number(quotedStatus.exec(message)?.[1])): Code =>
  refusedAccount.test(message)
    ? "AGENT_AUTH"
    : (byStatus(status) ?? byWording.find(([wording]) => wording.test(message))?.[1] ?? "AGENT_FAILED")

const retryAfterMs = (headers: { readonly [name: string]: string } = {}, body = "") => {
  // Google puts the wait in the body.
  const inBody = /"retryDelay":\s*"([\d.]+)s"/.exec(body)?.[1] ?? ""
  const { "retry-after": after = inBody, "retry-after-ms": afterMs = "" } = headers
  const decimal = /^\d{1,9}(\.\d+)?$/
  if (decimal.test(afterMs)) return Math.ceil(Number(afterMs))
  if (decimal.test(after)) return Math.ceil(Number(after) * 1000)
  return after.endsWith("GMT") && Date.parse(after) > 0 ? Math.max(0, Date.parse(after) - Date.now()) : undefined
}

// By shape, since a user's agent may come from another copy of the AI SDK.
const isSdkError = Schema.is(
  Schema.Struct({
    message: Schema.String,
    name: Schema.optional(Schema.String),
    statusCode: Schema.optional(Schema.Number),
    /** As the providers' own clients spell it. */
    status: Schema.optional(Schema.Unknown),
    isRetryable: Schema.optional(Schema.Boolean),
    responseBody: Schema.optional(Schema.String),
    responseHeaders: Schema.optional(Schema.Record(Schema.String, Schema.String))
  })
)

const advice: { readonly [C in Code]?: string } = {
  AGENT_AUTH: "Check the key or login, and the account's credit.",
  AGENT_CONFIG_INVALID: "Check the model's name and the provider's address."
}

export const failure = (code: Code, message: string, waitMs?: number) =>
  new AgentError({ code, message: code in advice ? `${message}\n${advice[code]}` : message, retryAfterMs: waitMs })

/** What the AI SDK or an imported agent threw, as an error that the runtime can decide to retry. */
export const fromThrown = (thrown: unknown): AgentError => {
  if (Predicate.hasProperty(thrown, "lastError")) return fromThrown(thrown.lastError)
  // An error's message and name are not its own enumerable keys.
  const error = Predicate.isError(thrown) ? { ...thrown, name: thrown.name, message: thrown.message } : thrown
  if (!isSdkError(error)) return failure("AGENT_FAILED", String(thrown))
  const cause = Predicate.isError(thrown) ? thrown.cause : undefined
  if (error.name === "AI_LoadAPIKeyError") return failure("AGENT_AUTH", error.message)
  if (error.name === "AI_LoadSettingError") return misconfigured(error.message)
  const reason = Predicate.isError(cause) && !error.message.includes(cause.message) ? ` (${cause.message})` : ""
  const status = error.statusCode ?? (typeof error.status === "number" ? error.status : undefined)
  const text = (status !== undefined && status >= 400 ? `HTTP ${status}: ` : "") + error.message + reason
  const code = classify(`${text} ${error.responseBody?.slice(0, 2000) ?? ""}`, status)
  const retryable = code === "AGENT_FAILED" && error.isRetryable
  return failure(retryable ? "AGENT_UNAVAILABLE" : code, text, retryAfterMs(error.responseHeaders, error.responseBody))
}
