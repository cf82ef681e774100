import * as HttpApi from "effect/http-api/HttpApi"
import * as HttpApiEndpoint from "effect/http-api/HttpApiEndpoint"
import * as HttpApiGroup from "effect/http-api/HttpApiGroup"
import * as HttpApiMiddleware from "effect/http-api/HttpApiMiddleware"
import * as HttpApiSchema from "effect/http-api/HttpApiSchema"
import * as HttpApiSecurity from "effect/http-api/HttpApiSecurity"
import * as OpenApi from "effect/http-api/OpenApi"
import * as Schema from "effect/Schema"
import manifest from "../../package.json" with { type: "json" }
import { RunEvent } from "../../runtime/journal/Event.ts"
import * as Protocol from "../../runtime/protocol.ts"
import { Alert, AlertsRequest } from "../telemetry/alerts/Alert.ts"
import * as Chat from "./chat/wire.ts"
import { statuses } from "./failures.ts"
import * as Wire from "./wire.ts"

const { get, post } = HttpApiEndpoint
const { status, NoContent } = HttpApiSchema
const optional = Schema.optional
const text = Schema.String

/** The JSON codec would send an absent field as `null`, and our schemas are JSON already. */
const plain = { disableCodecs: true } as const
const ofRun = { ...plain, params: { id: text } }

// In a query or a header, everything is text.
const whole = (minimum: number, maximum = Number.MAX_SAFE_INTEGER) =>
  optional(Schema.FiniteFromString.check(Schema.isInt(), Schema.isBetween({ minimum, maximum })))
const flag = optional(Schema.Literals(["true", "false"]).transform([true, false]))

const about = (summary: string) => OpenApi.annotations({ summary })

const guard = {
  security: { bearer: HttpApiSecurity.bearer },
  error: [...new Set(Object.values(statuses))].map((code) => Wire.Failure.pipe(status(code)))
}

/** Checks the bearer token before anything of a request is read. */
export class Authorization extends HttpApiMiddleware.Service<Authorization>()("effectoon/Authorization", guard) {}

/** The same, where the chat token will do as well. */
export class ChatAuthorization extends HttpApiMiddleware.Service<ChatAuthorization>()(
  "effectoon/ChatAuthorization",
  guard
) {}

const health = HttpApiGroup.make("health").add(
  get("check", "/v1/health", { ...plain, success: Wire.Health }).annotateMerge(about("Whether the server is up"))
)

const reading = HttpApiGroup.make("reading")
  .add(
    get("workflows", "/v1/workflows", { ...plain, success: Wire.WorkflowList }).annotateMerge(
      about("The workflows in the server's folder, the invalid ones too")
    ),
    get("list", "/v1/runs", {
      ...plain,
      query: { ...Protocol.ListRequest.fields, asking: flag, limit: whole(1, 1000) },
      success: Protocol.RunPage
    }).annotateMerge(about("A page of runs, newest first")),
    get("detail", "/v1/runs/:id", { ...ofRun, query: { at: whole(1) }, success: Protocol.RunDetail }).annotateMerge(
      about("A run now, or as it was after an event")
    ),
    get("outline", "/v1/runs/:id/outline", { ...ofRun, success: Wire.Outline }).annotateMerge(
      about("The shape of a run's workflow")
    ),
    get("why", "/v1/runs/:id/why", { ...ofRun, success: Protocol.Explanation }).annotateMerge(
      about("What a run waits for, and what would let it go on")
    ),
    get("node", "/v1/runs/:id/nodes/:nodeId", {
      ...plain,
      params: { id: text, nodeId: text },
      query: { iteration: optional(text), at: whole(1) },
      success: Protocol.NodeDetail
    }).annotateMerge(about("A node's attempts, tool calls and output")),
    get("events", "/v1/runs/:id/events", {
      ...ofRun,
      query: { ...Protocol.EventsRequest.fields, afterSeq: whole(0), follow: flag },
      headers: { "last-event-id": whole(0) },
      success: [HttpApiSchema.StreamSse({ data: RunEvent }), NoContent]
    }).annotateMerge(about("A run's events until it ends. 204 when it has ended and none is left")),
    get("blob", "/v1/blobs/:blob", {
      ...plain,
      params: { blob: text },
      headers: { range: optional(text) },
      success: Schema.Uint8Array.pipe(HttpApiSchema.asUint8Array())
    }).annotateMerge(about("Audio or another stored value, or a range of its bytes"))
  )
  .middleware(Authorization)

const decision = { ...ofRun, payload: Schema.UndefinedOr(Protocol.DecisionRequest), success: Protocol.Waiting }

const acting = HttpApiGroup.make("acting")
  .add(
    post("start", "/v1/runs", {
      ...plain,
      payload: Wire.StartRequest,
      success: [Wire.Started.pipe(status(201)), Wire.Started]
    }).annotateMerge(about("Start a run. 200 when the same request has started it before")),
    post("approve", "/v1/runs/:id/approve", decision).annotateMerge(about("Approve what a run waits for")),
    post("deny", "/v1/runs/:id/deny", decision).annotateMerge(about("Deny what a run waits for")),
    post("signal", "/v1/runs/:id/signal", {
      ...ofRun,
      payload: Protocol.SignalRequest,
      success: Wire.Signalled
    }).annotateMerge(about("Send a run a signal")),
    post("cancel", "/v1/runs/:id/cancel", { ...ofRun, success: Protocol.Report }).annotateMerge(
      about("End a run and its children")
    ),
    post("resume", "/v1/runs/:id/resume", { ...ofRun, success: Protocol.Report }).annotateMerge(
      about("Carry a run on. A failed one tries its failed steps afresh")
    ),
    post("retry", "/v1/runs/:id/retry", {
      ...ofRun,
      payload: Protocol.NodeRequest,
      success: Wire.Retried
    }).annotateMerge(about("Run a node again, and what depends on it")),
    post("revert", "/v1/runs/:id/revert", {
      ...ofRun,
      payload: Protocol.RevertRequest,
      success: Protocol.Reverted
    }).annotateMerge(about("Take the files and the run back to before a node, and leave it stopped there")),
    post("fork", "/v1/runs/:id/fork", {
      ...ofRun,
      payload: Protocol.ForkRequest,
      success: Wire.Forked.pipe(status(201))
    }).annotateMerge(about("Start a new run that keeps everything before a node"))
  )
  .middleware(Authorization)

const socket = { ...plain, success: HttpApiSchema.Empty(101) }

const talking = HttpApiGroup.make("talking")
  .add(
    get("conversations", "/v1/conversations", { ...plain, success: Wire.ConversationList }).annotateMerge(
      about("The converse steps that a caller can reach now")
    ),
    post("token", "/v1/realtime/tokens", {
      ...plain,
      payload: Wire.RealtimeTokenRequest,
      success: Wire.RealtimeToken
    }).annotateMerge(about("A short-lived token for a browser, which opens one run's conversation")),
    get("realtime", "/v1/realtime", {
      ...socket,
      query: { runId: optional(text), model: optional(text), nodeId: optional(text), iteration: optional(text) }
    }).annotateMerge(about("A WebSocket to a converse step, in the OpenAI Realtime protocol"))
  )
  .middleware(Authorization)

const completion = {
  ...plain,
  query: { custom_session_id: optional(Chat.SessionId) },
  payload: Chat.ChatRequest,
  success: [Chat.Completion, HttpApiSchema.StreamSse({ data: Chat.Chunk })]
} as const

const chatting = HttpApiGroup.make("chatting")
  .add(
    get("models", "/v1/models", { ...plain, success: Chat.ModelList }).annotateMerge(
      about("The valid workflows, as OpenAI lists models")
    ),
    post("complete", "/chat/completions", completion).annotateMerge(
      about("Run the workflow named as the model, as OpenAI completes a chat")
    ),
    post("completeUnderV1", "/v1/chat/completions", completion).annotateMerge(about("The same, where OpenAI has it")),
    post("completeWith", "/v1/workflows/:id/chat/completions", { ...completion, params: { id: text } }).annotateMerge(
      about("The same, whatever the model")
    )
  )
  // Clients send many settings that mean nothing to a workflow.
  .annotate(HttpApi.PayloadParseOptions, { onExcessProperty: "ignore" })
  .annotate(HttpApi.QueryParseOptions, { onExcessProperty: "ignore" })
  .middleware(ChatAuthorization)

const ofAlert = { ...plain, params: { id: text }, payload: Schema.UndefinedOr(Wire.AlertAction), success: Alert }

const operating = HttpApiGroup.make("operating")
  .add(
    get("openapi", "/openapi.json", { ...plain, success: Schema.Unknown }).annotateMerge(about("This document")),
    get("metrics", "/metrics", { ...plain, success: text.pipe(HttpApiSchema.asText()) }).annotateMerge(
      about("Metrics for Prometheus")
    ),
    get("alerts", "/v1/alerts", {
      ...plain,
      query: { ...AlertsRequest.fields, limit: whole(1, 1000) },
      success: Schema.Struct({ alerts: Schema.Array(Alert) })
    }).annotateMerge(about("Alerts, newest first")),
    post("acknowledge", "/v1/alerts/:id/acknowledge", ofAlert).annotateMerge(about("Stop an alert from escalating")),
    post("silence", "/v1/alerts/:id/silence", {
      ...ofAlert,
      payload: Schema.UndefinedOr(Wire.SilenceRequest)
    }).annotateMerge(about("Send nothing of an alert for a time")),
    post("resolve", "/v1/alerts/:id/resolve", ofAlert).annotateMerge(about("Close an alert"))
  )
  .middleware(Authorization)

export class Api extends HttpApi.make("effectoon")
  .add(health, reading, acting, talking, chatting, operating)
  // A misspelt field would otherwise be a request for something else, such as approving the wrong step.
  .annotate(HttpApi.PayloadParseOptions, { onExcessProperty: "error" })
  .annotate(HttpApi.QueryParseOptions, { onExcessProperty: "error" })
  .annotateMerge(OpenApi.annotations({ title: "Effectoon", version: manifest.version })) {}
