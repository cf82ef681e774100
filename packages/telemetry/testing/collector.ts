import root from "@opentelemetry/otlp-transformer/build/src/generated/root.js"
import { gunzipSync } from "node:zlib"
import { receiver } from "./receiver.ts"

const { ExportTraceServiceRequest: Export } = root.opentelemetry.proto.collector.trace.v1

/** OTLP's JSON differs from protobuf's only in that ids are hex. */
const idsAsBytes = (key, value) => (/^(trace|span|parentSpan)Id$/.test(key) ? Buffer.from(value, "hex") : value)

const decode = ({ headers, body }) => {
  const bytes = headers["content-encoding"] === "gzip" ? gunzipSync(body) : body
  const message =
    headers["content-type"] === "application/json"
      ? Export.fromObject(JSON.parse(bytes, idsAsBytes))
      : Export.decode(bytes)
  return Export.toObject(message, { longs: Number, arrays: true })
}

const record = (attributes) => Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]))
const hex = (id = []) => Buffer.from(id).toString("hex")

/** An OTLP/HTTP collector that reads requests with OpenTelemetry's own definitions. */
export const collector = async (answer?) => {
  const { url, requests } = await receiver(answer)
  const spans = () =>
    requests
      .flatMap((request) => decode(request).resourceSpans)
      .flatMap(({ resource, scopeSpans }) =>
        scopeSpans[0].spans.map((span) => ({
          ...span,
          traceId: hex(span.traceId),
          spanId: hex(span.spanId),
          parentSpanId: hex(span.parentSpanId),
          attributes: record(span.attributes),
          resource: record(resource.attributes)
        }))
      )

  /** Each span's name after those of its ancestors, sorted. */
  const paths = () => {
    const byId = new Map(spans().map((span) => [span.spanId, span]))
    const pathOf = (span) =>
      span === undefined ? "?" : span.parentSpanId ? `${pathOf(byId.get(span.parentSpanId))} > ${span.name}` : span.name
    return [...byId.values()].map(pathOf).toSorted()
  }
  return { url, requests, spans, paths }
}
