import * as Effect from "effect/Effect"
import { unescape } from "node:querystring"
import { variable } from "../switches.ts"

/** A variable for traces wins over the one for all signals. */
const otlp = (name: string) =>
  variable(`OTEL_EXPORTER_OTLP_TRACES_${name}`) === undefined
    ? `OTEL_EXPORTER_OTLP_${name}`
    : `OTEL_EXPORTER_OTLP_TRACES_${name}`

// No message quotes a value: endpoints and headers hold keys.
const wrong = (name: string, what: string) => Effect.fail(`${name} must be ${what}.`)

const word = <const Words extends readonly [string, ...Array<string>]>(name: string, ...words: Words) => {
  const given = variable(name)?.toLowerCase() ?? words[0]
  return words.includes(given) ? Effect.succeed(given as Words[number]) : wrong(name, `one of ${words.join(", ")}`)
}

const number = (name: string, otherwise: number, least = 1, most = 2 ** 31 - 1) => {
  const given = Number(variable(name) ?? otherwise)
  return given >= least && given <= most ? Effect.succeed(given) : wrong(name, `a number from ${least} to ${most}`)
}

const pairs = (name: string) => {
  const items = (variable(name) ?? "").split(",").filter((item) => item.trim() !== "")
  const found = items.flatMap((item) => {
    const [, key, value = ""] = /^\s*([^=\s]+)\s*=(.*)$/.exec(item) ?? []
    return key === undefined ? [] : [[key, unescape(value.trim())] as const]
  })
  return found.length === items.length ? Effect.succeed(Object.fromEntries(found)) : wrong(name, "key=value,key=value")
}

const endpoint = (name: string) => {
  const url = URL.parse(variable(name) ?? "http://localhost:4318")
  if (url === null || !/^https?:$/.test(url.protocol) || url.username || url.password)
    return wrong(name, "an http(s) URL with no user or password")
  if (!name.includes("TRACES")) url.pathname = url.pathname.replace(/\/?$/, "/v1/traces")
  return Effect.succeed(url.href)
}

/** A run's trace has no parent, so the parent-based samplers are the same as the others. */
const sampleRatio = Effect.gen(function* () {
  const samplers = ["always_on", "always_off", "traceidratio"]
  const sampler = yield* word(
    "OTEL_TRACES_SAMPLER",
    "always_on",
    ...samplers.slice(1),
    ...samplers.map((it) => `parentbased_${it}`)
  )
  return sampler.endsWith("ratio") ? yield* number("OTEL_TRACES_SAMPLER_ARG", 1, 0, 1) : Number(sampler.endsWith("on"))
})

/** The standard `OTEL_` variables, or what is wrong with one. */
export const readSettings = Effect.suspend(() =>
  Effect.all({
    url: endpoint(otlp("ENDPOINT")),
    protocol: word(otlp("PROTOCOL"), "http/protobuf", "http/json"),
    headers: pairs(otlp("HEADERS")),
    compression: word(otlp("COMPRESSION"), "none", "gzip"),
    shutdownTimeout: number(otlp("TIMEOUT"), 10_000),
    exportInterval: number("OTEL_BSP_SCHEDULE_DELAY", 5000),
    maxBatchSize: number("OTEL_BSP_MAX_EXPORT_BATCH_SIZE", 512),
    // A run of quick steps ends thousands of spans while one request is on its way.
    maxQueueSize: number("OTEL_BSP_MAX_QUEUE_SIZE", 32_768),
    attributes: pairs("OTEL_RESOURCE_ATTRIBUTES"),
    sampleRatio
  })
)

export type Settings = Effect.Success<typeof readSettings>
