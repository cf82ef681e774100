import * as Schema from "effect/Schema"
import type { PersistenceError } from "../persistence/PersistenceError.ts"

export class MemoryError extends Schema.TaggedError<MemoryError>()("MemoryError", {
  code: Schema.Literals(["MEMORY_INPUT_INVALID", "EMBEDDING_MODEL_MISSING", "EMBEDDING_FAILED"]),
  message: Schema.String
}) {}

export type MemoryFailure = MemoryError | PersistenceError
