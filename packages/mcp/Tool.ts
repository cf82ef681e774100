import * as McpSchema from "effect/ai/McpSchema"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { WorkflowInvalid } from "../../dsl/Diagnostic.ts"
import { showError } from "../../dsl/schema/Type.ts"
import type { Catalog } from "../../runtime/loading/catalog.ts"
import type { Runs } from "../../runtime/Runs.ts"
import type { Driver } from "../server/Driver.ts"
import type { Defaults } from "./Defaults.ts"

export type Services = Runs | Catalog | Driver | Defaults

/** What the envelope needs of an error. */
export interface Refusal {
  readonly code: string
  readonly message: string
  readonly details?: unknown
}

export interface Tool {
  readonly listing: McpSchema.Tool
  readonly call: (given: unknown) => Effect.Effect<unknown, Refusal | WorkflowInvalid, Services>
}

const hints = {
  reads: { readOnlyHint: true, destructiveHint: false, idempotentHint: true, openWorldHint: false },
  runsCode: { readOnlyHint: false, destructiveHint: false, idempotentHint: false, openWorldHint: true },
  destroys: { readOnlyHint: false, destructiveHint: true, idempotentHint: false, openWorldHint: true }
}

const Failure = Schema.Struct({ code: Schema.String, message: Schema.String, details: Schema.optionalKey(Schema.Json) })

const jsonSchemaOf = (schema: Schema.Top, onExcessProperty: "error" | "ignore") => {
  const document = Schema.toJsonSchemaDocument(schema, { onExcessProperty, referencePolicy: () => undefined })
  return { ...document.schema, type: "object" } as const
}

/** Models write `null` for a parameter that they mean to leave out. */
const withoutNulls = (given: unknown) => Object.fromEntries(Object.entries(given ?? {}).filter(([, it]) => it !== null))

export const defineTool = <
  const Parameters extends Record<string, Schema.Codec<unknown, unknown>>,
  const Data extends Schema.Struct.Fields
>(
  name: string,
  tool: {
    readonly description: string
    readonly effect: keyof typeof hints
    readonly parameters: Parameters
    readonly data: Data
  },
  handle: (
    given: Schema.Struct.Type<Parameters>
  ) => Effect.Effect<NoInfer<Schema.Struct.Type<Data>>, Refusal | WorkflowInvalid, Services>
): Tool => {
  const names = Object.keys(tool.parameters)
  const Input = Schema.Struct(tool.parameters) as Schema.Top as Schema.Codec<Schema.Struct.Type<Parameters>>
  const decode = Schema.decodeUnknownEffect(Input, { errors: "all", onExcessProperty: "error" })
  const Envelope = Schema.Struct({
    ok: Schema.Boolean,
    data: Schema.optionalKey(Schema.Struct(tool.data)),
    error: Schema.optionalKey(Failure)
  })
  const misfit = (error: Schema.SchemaError): Refusal => ({
    code: "INVALID_INPUT",
    message: `The parameters do not fit ${name}, which takes ${names.join(", ") || "none"}.\n${showError(error).slice(0, 2000)}`
  })
  return {
    listing: new McpSchema.Tool({
      name,
      description: tool.description,
      inputSchema: names.length === 0 ? { type: "object", properties: {} } : jsonSchemaOf(Input, "error"),
      outputSchema: jsonSchemaOf(Envelope, "ignore"),
      annotations: hints[tool.effect]
    }),
    call: (given) => decode(withoutNulls(given)).pipe(Effect.mapError(misfit), Effect.flatMap(handle))
  }
}
