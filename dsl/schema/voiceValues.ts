import * as Result from "effect/Result"
import { isRecord, type JsonObject, toJson } from "../Json.ts"
import type { Type } from "./Type.ts"

const struct = (properties: JsonObject) => ({ type: "object", properties })
const text = { type: "string" }
const list = { type: "array" }
const blob = struct({ blob: text, mediaType: text, bytes: { type: "integer" } })

/** The JSON Schemas of what `speak` and `listen` give. */
export const spoken = struct({ audio: blob, timestamps: list })
export const heard = struct({ text })

const around = ({ $defs, ...output }: JsonObject = {}): JsonObject => {
  const endedBy = { type: "string", enum: ["assistant", "caller", "provider", "silence"] }
  const audio = { anyOf: [blob, { type: "null" }] }
  const whole = struct({ output, transcript: list, audio, latencies: list, endedBy, warnings: list })
  // References point from the root, so the definitions stay there.
  return $defs === undefined ? whole : { ...whole, $defs }
}

/** What `converse` gives. Only its `output` is checked, since the rest is the runtime's own work. */
export const conversationOf = (output: Type | undefined): Type => ({
  jsonSchema: () => around(output?.jsonSchema()),
  readSchema: () => around(output?.readSchema()),
  store: (value) => {
    if (!isRecord(value) || !Array.isArray(value["transcript"])) return Result.fail("it is not a conversation")
    if (output === undefined) return toJson(value)
    return Result.flatMap(output.store(value["output"]), (json) => toJson({ ...value, output: json }))
  },
  revive: (json) =>
    output && isRecord(json) ? Object.freeze({ ...json, output: output.revive(json["output"] ?? null) }) : json
})
