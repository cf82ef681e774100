import * as Effect from "effect/Effect"
import * as FetchHttpClient from "effect/http/FetchHttpClient"
import * as Logger from "effect/Logger"
import * as OtlpExporter from "effect/observability/OtlpExporter"
import * as OtlpResource from "effect/observability/OtlpResource"
import * as OtlpSerialization from "effect/observability/OtlpSerialization"
import manifest from "../../../package.json" with { type: "json" }
import { variable } from "../switches.ts"
import type { Span } from "./RunTrace.ts"
import type { Settings } from "./settings.ts"

const [internal, client] = [1, 3]
const [unset, failed] = [0, 2]

const nanos = (ms: number) => `${Math.round(ms)}000000`

const encode = (traceId: string, span: Span) => ({
  traceId,
  spanId: span.spanId,
  parentSpanId: span.parentSpanId,
  name: span.name,
  kind: span.kind === "model" ? client : internal,
  startTimeUnixNano: nanos(span.startMs),
  endTimeUnixNano: nanos(span.endMs),
  attributes: OtlpResource.entriesToAttributes(Object.entries(span.attributes).filter(([, it]) => it !== undefined)),
  events: span.events.map(({ name, atMs }) => ({ name, timeUnixNano: nanos(atMs), attributes: [] })),
  links: [],
  status: span.error ? { code: failed, message: span.error.message } : { code: unset }
})

/** Sends spans in batches, and what is left when the scope closes. */
export const exporter = Effect.fnUntraced(
  function* (settings: Settings) {
    const serialization = yield* OtlpSerialization.OtlpSerialization
    const { attributes } = settings
    const resource = OtlpResource.make({
      serviceName: variable("OTEL_SERVICE_NAME") ?? attributes["service.name"] ?? "effectoon",
      attributes
    })
    const scope = { name: "effectoon", version: manifest.version }

    const run = Effect.runForkWith(yield* Effect.context<never>())
    const warn = (message: string) => void run(Effect.logWarning(message))
    const advice = `Check the collector at ${new URL(settings.url).origin}.`
    let dropped = 0
    const { push } = yield* OtlpExporter.make({
      ...settings,
      label: "effectoon",
      onDrop: () => dropped++ % 100_000 === 0 && warn(`Spans are being dropped, since too many are queued. ${advice}`),
      body: (spans) => [
        serialization.traces({ resourceSpans: [{ resource, scopeSpans: [{ scope, spans }] }] }),
        Effect.void
      ]
    }).pipe(
      // Its own warning quotes the request, which holds keys.
      Effect.provide(
        Logger.layer([Logger.make(() => warn(`Spans were not sent, and none will be for a minute. ${advice}`))])
      )
    )
    return (traceId: string, span: Span) => push(encode(traceId, span))
  },
  (effect, { protocol }) =>
    Effect.provide(effect, [
      protocol === "http/json" ? OtlpSerialization.layerJson : OtlpSerialization.layerProtobuf,
      OtlpExporter.layerFlusher,
      FetchHttpClient.layer
    ])
)
