import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import * as Schema from "effect/Schema"
import { readFile, stat } from "node:fs/promises"
import { resolve } from "node:path"
import { fileURLToPath } from "node:url"
import { messageOf } from "../invoke.ts"
import { invalidSource } from "../ToolSource.ts"

const maxDocumentBytes = 32 * 2 ** 20
const maxReferenceHops = 32

const Fields = Schema.Record(Schema.String, Schema.Unknown)
const optionalText = Schema.optional(Schema.NullOr(Schema.String))
const Content = Schema.Record(Schema.String, Schema.NullOr(Schema.Struct({ schema: Schema.optional(Schema.Unknown) })))

const Server = Schema.Struct({
  url: Schema.String,
  variables: Schema.optional(
    Schema.Record(Schema.String, Schema.Struct({ default: Schema.Union([Schema.String, Schema.Number]) }))
  )
})
const Servers = Schema.optional(Schema.Array(Server))

const Parameter = Schema.Struct({
  name: Schema.String,
  in: Schema.Literals(["path", "query", "header", "cookie"]),
  description: optionalText,
  required: Schema.optional(Schema.Boolean),
  style: Schema.optional(Schema.String),
  explode: Schema.optional(Schema.Boolean),
  schema: Schema.optional(Schema.Unknown),
  content: Schema.optional(Content)
})
export type Parameter = typeof Parameter.Type

const RequestBody = Schema.Struct({ required: Schema.optional(Schema.Boolean), content: Content })
const Shared = Schema.Struct({ parameters: Schema.optional(Schema.Array(Schema.Unknown)), servers: Servers })
const Details = Schema.Struct({
  ...Shared.fields,
  summary: optionalText,
  description: optionalText,
  requestBody: Schema.optional(Schema.Unknown)
})

const Head = Schema.Struct({ openapi: Schema.Union([Schema.String, Schema.Number]), servers: Servers, paths: Fields })

export interface Document extends Schema.Schema.Type<typeof Head> {
  /** All of it, for references to point into. */
  readonly whole: unknown
}

const parseFile = async (path: string): Promise<unknown> => {
  if ((await stat(path)).size > maxDocumentBytes) throw new Error(`it is larger than ${maxDocumentBytes} bytes`)
  const text = (await readFile(path, "utf8")).trimStart()
  return path.endsWith(".json") ? JSON.parse(text) : (await import("yaml")).parse(text, { merge: true })
}

export const loadDocument = Effect.fnUntraced(function* (source: string | URL | object, folder: string) {
  const whole = yield* Effect.tryPromise({
    try: async () => {
      if (source instanceof URL) return parseFile(fileURLToPath(source))
      return Predicate.isString(source) ? parseFile(resolve(folder, source)) : source
    },
    catch: (cause) => invalidSource(`Cannot read the OpenAPI document ${source}: ${messageOf(cause)}`)
  })
  const head = yield* Schema.decodeUnknownEffect(Head)(whole).pipe(
    Effect.mapError(({ message }) =>
      invalidSource(`The document is not OpenAPI 3 with paths (convert Swagger 2 first): ${message}`)
    )
  )
  return { ...head, whole } satisfies Document
})

/** What a reference points at. Like the rest of this module's plain functions, it throws on a faulty document. */
export const lookUp = (document: Document, reference: string): unknown => {
  if (!reference.startsWith("#/")) throw new Error(`${reference} is in another file. Bundle the document into one.`)
  return reference
    .split("/")
    .slice(1)
    .map((token) => decodeURIComponent(token).replaceAll("~1", "/").replaceAll("~0", "~"))
    .reduce((parent, key) => {
      if (Predicate.hasProperty(parent, key) && Object.hasOwn(parent, key)) return parent[key]
      throw new Error(`${reference} points at nothing.`)
    }, document.whole)
}

const follow = (document: Document, value: unknown, hops = 0): unknown => {
  if (!Predicate.hasProperty(value, "$ref")) return value
  if (hops > maxReferenceHops) throw new Error(`${value.$ref} leads back to itself.`)
  return follow(document, lookUp(document, String(value.$ref)), hops + 1)
}

const methods = ["get", "put", "post", "delete", "options", "head", "patch"]

/** An operation before its details are read, so that a fault in one which is left out does no harm. */
export interface Listed {
  readonly name: string
  readonly method: string
  readonly path: string
  readonly item: Record<string, unknown>
}

export const listOperations = (document: Document): Array<Listed> =>
  Object.entries(document.paths)
    .filter(([path]) => path.startsWith("/"))
    .flatMap(([path, value]) => {
      const item = Schema.decodeUnknownSync(Fields)(follow(document, value))
      return methods
        .filter((method) => method in item)
        .map((method) => {
          const operation = item[method]
          const id = Predicate.hasProperty(operation, "operationId") ? String(operation.operationId) : method + path
          return { name: id.replace(/[^\w-]+/g, "_").replace(/_$/, ""), method: method.toUpperCase(), path, item }
        })
    })

export const readOperation = (document: Document, { item, method, name, path }: Listed) => {
  const shared = Schema.decodeUnknownSync(Shared)(item)
  const own = Schema.decodeUnknownSync(Details)(item[method.toLowerCase()])
  const declared = [...(shared.parameters ?? []), ...(own.parameters ?? [])].map((parameter) =>
    Schema.decodeUnknownSync(Parameter)(follow(document, parameter))
  )
  const server = own.servers?.[0] ?? shared.servers?.[0] ?? document.servers?.[0]
  const takesBody = own.requestBody !== undefined && method !== "GET" && method !== "HEAD"
  return {
    name,
    method,
    path,
    description: [own.summary, own.description].filter(Boolean).join("\n\n") || `${method} ${path}`,
    server: server?.url.replace(/\{([^}]+)\}/g, (hole, key: string) =>
      String(server.variables?.[key]?.default ?? hole)
    ),
    // An operation's own parameter replaces the path's of the same name and place.
    parameters: [...new Map(declared.map((parameter) => [`${parameter.in} ${parameter.name}`, parameter])).values()],
    body: takesBody ? Schema.decodeUnknownSync(RequestBody)(follow(document, own.requestBody)) : undefined
  }
}

export type Operation = ReturnType<typeof readOperation>
