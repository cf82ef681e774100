import type { StandardJSONSchemaV1, StandardSchemaV1 } from "@standard-schema/spec"
import * as Predicate from "effect/Predicate"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import type * as SchemaAST from "effect/SchemaAST"
import * as SchemaIssue from "effect/SchemaIssue"
import { isRecord, type Json, type JsonObject, showPath, toJson } from "../Json.ts"

/** What an input or output must be, whichever schema library said so. */
export interface Type {
  /** Empty when any JSON passes, or when the library cannot say. */
  jsonSchema(): JsonObject
  /** The same for the value that readers get, as far as it is certain. Their fields are checked against it. */
  readSchema(): JsonObject
  /** Checks a value and gives the JSON to store, or says what is wrong and where. */
  store(value: unknown): Result.Result<Json, string>
  /** The value that readers get for stored JSON: a `Date` for a date's text, say. */
  revive(json: Json): unknown
}

/** An Effect Schema that needs no services, or any Standard Schema such as Zod. */
export type AnySchema = Schema.Codec<unknown, unknown> | StandardSchemaV1

export const anyJson: Type = { jsonSchema: () => ({}), readSchema: () => ({}), store: toJson, revive: (json) => json }

const once = <A>(make: () => A): (() => A) => {
  let made: A | undefined
  return () => (made ??= make())
}

const showIssues = (issues: ReadonlyArray<StandardSchemaV1.Issue>): string => {
  const shown = issues.slice(0, 10).map(({ message, path = [] }) => {
    const where = showPath(path.map((step) => (typeof step === "object" ? step.key : step)))
    return `${where === "" ? "" : `${where}: `}${message.slice(0, 200)}`
  })
  return shown.join("; ") + (issues.length > shown.length ? `; and ${issues.length - shown.length} more` : "")
}

const leafHook: SchemaIssue.LeafHook = (issue) =>
  issue._tag === "UnexpectedKey" ? "Unknown key" : SchemaIssue.defaultLeafHook(issue)

export const showError = (error: Schema.SchemaError) =>
  showIssues(SchemaIssue.makeFormatterStandardSchemaV1({ leafHook })(error.issue).issues)

const allErrors = { errors: "all" } as const

/** For a schema whose values are JSON already. It is built on first use, since `check` never needs it. */
export const fromJsonCodec = (
  make: () => Schema.Codec<unknown>,
  jsonSchema: JsonObject,
  readSchema: JsonObject
): Type => {
  const decoder = once(() => Schema.decodeUnknownResult(make(), allErrors))
  return {
    jsonSchema: () => jsonSchema,
    readSchema: () => readSchema,
    store: (value) =>
      toJson(value).pipe(
        Result.flatMap((json) => Result.mapError(decoder()(json), showError)),
        Result.flatMap(toJson)
      ),
    revive: (json) => json
  }
}

/** Plain structs and lists are known. A class or a date has members that no schema lists. */
const readSchemaOf = (ast: SchemaAST.AST): JsonObject => {
  const [element] = ast._tag === "Arrays" && ast.elements.length === 0 ? ast.rest : []
  if (element !== undefined) return { type: "array", items: readSchemaOf(element) }
  if (ast._tag !== "Objects" || ast.indexSignatures.length > 0 || ast.propertySignatures.length === 0) return {}
  const fields = ast.propertySignatures.map(({ name, type }) => [String(name), readSchemaOf(type)])
  return { type: "object", properties: Object.fromEntries(fields) }
}

const fromEffectSchema = (schema: Schema.Codec<unknown, unknown>): Type => {
  const codec = Schema.toCodecJson(schema)
  const decode = Schema.decodeUnknownResult(codec, allErrors)
  const encode = Schema.encodeUnknownResult(codec, allErrors)
  return {
    jsonSchema: once(() => {
      const { schema: root, definitions } = Schema.toJsonSchemaDocument(schema)
      const named = typeof root["$ref"] === "string" ? definitions[root["$ref"].replace("#/$defs/", "")] : undefined
      return { ...(named ?? root), ...(Object.keys(definitions).length > 0 && { $defs: definitions }) } as JsonObject
    }),
    readSchema: once(() => readSchemaOf(schema.ast)),
    // Code returns the decoded side; people and models give the encoded one.
    store: (value) =>
      encode(value).pipe(
        Result.orElse(() => Result.flatMap(decode(value), (decoded) => encode(decoded))),
        Result.mapError(showError),
        Result.flatMap(toJson)
      ),
    revive: (json) => Result.getOrElse(decode(json), () => json)
  }
}

const fromStandardSchema = ({ "~standard": standard }: StandardSchemaV1): Type => {
  const validate = (value: unknown): Result.Result<unknown, string> => {
    const result = standard.validate(value)
    if (result instanceof Promise) return Result.fail("the schema checks asynchronously; move that check into a step")
    return result.issues ? Result.fail(showIssues(result.issues)) : Result.succeed(result.value)
  }
  const isSettled = (json: Json) =>
    JSON.stringify(Result.getOrUndefined(Result.flatMap(validate(json), toJson))) === JSON.stringify(json)
  const describe = (side: "input" | "output") => () => {
    try {
      const { jsonSchema } = standard as Partial<StandardJSONSchemaV1.Props>
      return (jsonSchema?.[side]({ target: "draft-2020-12" }) ?? {}) as JsonObject
    } catch {
      // The standard has a library throw for what JSON Schema cannot express.
      return {}
    }
  }
  return {
    jsonSchema: once(describe("input")),
    readSchema: once(describe("output")),
    // A transform that cannot be applied twice is stored as its input, and applied on reading.
    store: (value) =>
      Result.flatMap(validate(value), (checked) => {
        const json = toJson(checked)
        return Result.isSuccess(json) && isSettled(json.success) ? json : toJson(value)
      }),
    revive: (json) => Result.getOrElse(validate(json), () => json)
  }
}

export const isSchema = (value: unknown): value is AnySchema =>
  Schema.isSchema(value) || (Predicate.hasProperty(value, "~standard") && isRecord(value["~standard"]))

export const fromSchema = (schema: AnySchema): Type =>
  Schema.isSchema(schema) ? fromEffectSchema(schema as Schema.Codec<unknown, unknown>) : fromStandardSchema(schema)
