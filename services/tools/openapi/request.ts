import * as Predicate from "effect/Predicate"
import type * as Schema from "effect/Schema"
import type { Operation, Parameter } from "./document.ts"
import { type Input, isJson } from "./input.ts"

type Pair = [name: string, value: string]

const text = (value: unknown) => (Predicate.isString(value) ? value : JSON.stringify(value))
const encode = (value: unknown) => encodeURIComponent(text(value))

/** The items of a list, or the keys and values of an object, in OpenAPI's `simple` style. */
const items = (value: unknown, explode: boolean, escape: (value: unknown) => string): Array<string> => {
  if (Array.isArray(value)) return value.map(escape)
  if (!Predicate.isObject(value)) return [escape(value)]
  const entries = Object.entries(value).map((entry) => entry.map(escape))
  return explode ? entries.map((entry) => entry.join("=")) : entries.flat()
}

const delimiters: Record<string, string> = { spaceDelimited: "%20", pipeDelimited: "%7C" }

/** Encoded names and values, for a query or a form. */
const pairs = (name: string, value: unknown, style = "form", explode = style === "form"): Array<Pair> => {
  if (style === "deepObject" && Predicate.isObjectKeyword(value)) {
    return Object.entries(value).flatMap(([key, inner]) => pairs(`${name}[${key}]`, inner, style))
  }
  if (explode && Array.isArray(value)) return value.map((item) => [encode(name), encode(item)])
  if (explode && Predicate.isObject(value))
    return Object.entries(value).map(([key, item]) => [encode(key), encode(item)])
  return [[encode(name), items(value, false, encode).join(delimiters[style] ?? ",")]]
}

const joinPairs = (all: ReadonlyArray<Pair>, separator: string) => all.map((pair) => pair.join("=")).join(separator)

const pathText = ({ name, style, explode = false }: Parameter, value: unknown) => {
  if (style === "matrix") return `;${joinPairs(pairs(name, value, "form", explode), ";")}`
  const parts = items(value, explode, encode)
  return style === "label" ? `.${parts.join(explode ? "." : ",")}` : parts.join(",")
}

const fillPath = (template: string, values: ReadonlyMap<string, string>) =>
  template.replace(/[^/]+/g, (segment) => {
    const filled = segment.replace(/\{([^}]+)\}/g, (_, name: string) => values.get(name) ?? "")
    // No escaping helps these three: a URL drops or climbs such a segment, and so would name another operation.
    if (/^\.{0,2}$/.test(filled)) throw new Error(`${segment} may not be empty, "." or ".."`)
    return filled
  })

const encodeBody = (mediaType: string, body: Schema.Json, headers: Headers): string | FormData => {
  const fields = Predicate.isObject(body) ? Object.entries(body) : []
  if (mediaType.startsWith("multipart/form-data")) {
    const form = new FormData()
    for (const [name, value] of fields) for (const item of [value].flat()) form.append(name, text(item))
    return form
  }
  headers.set("content-type", mediaType.startsWith("*/*") ? "application/json" : mediaType)
  if (isJson(mediaType)) return JSON.stringify(body)
  if (!mediaType.startsWith("application/x-www-form-urlencoded")) return text(body)
  const form = fields.flatMap(([name, value]) => pairs(name, value, Predicate.isObject(value) ? "deepObject" : "form"))
  return joinPairs(form, "&")
}

/** The request for a checked input. Values are only ever data. Throws, naming the field, on one that cannot be sent. */
export const requestOf = (
  operation: Operation,
  { fields, mediaType }: Input,
  endpoint: { readonly url: URL; readonly headers: Record<string, string> },
  values: Schema.JsonObject
) => {
  const path = new Map<string, string>()
  const query: Array<Pair> = []
  const cookies: Array<Pair> = []
  const headers = new Headers({ accept: "application/json, */*;q=0.5" })

  for (const [field, parameter] of fields) {
    if (!Object.hasOwn(values, field) || values[field] == null) continue
    const { name, style, explode } = parameter
    const value = parameter.content ? text(values[field]) : values[field]
    if (parameter.in === "path") path.set(name, pathText(parameter, value))
    else if (parameter.in === "query") query.push(...pairs(name, value, style, explode))
    else if (parameter.in === "cookie") cookies.push(...pairs(name, value, style, explode))
    else {
      const line = items(value, explode ?? false, text).join(",")
      if (/[^\t\x20-\x7e]/.test(line)) throw new Error(`${field}: a header takes one line of ASCII`)
      headers.set(name, line)
    }
  }
  const body = mediaType && values.body !== undefined ? encodeBody(mediaType, values.body, headers) : undefined
  for (const [name, value] of Object.entries(endpoint.headers)) headers.set(name, value)
  if (cookies.length > 0)
    headers.set("cookie", [headers.get("cookie"), joinPairs(cookies, "; ")].filter(Boolean).join("; "))

  const url = new URL(endpoint.url)
  url.pathname = url.pathname.replace(/\/$/, "") + fillPath(operation.path, path)
  url.search = [url.search.slice(1), joinPairs(query, "&")].filter(Boolean).join("&")
  return { url, method: operation.method, headers, body }
}
