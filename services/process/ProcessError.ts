import * as Schema from "effect/Schema"

/** A program that could not start or had to be stopped. One that ends by itself, with any status, is not an error. */
export class ProcessError extends Schema.TaggedError<ProcessError>()("ProcessError", {
  code: Schema.Literals(["PROGRAM_MISSING", "PROCESS_START_FAILED", "PROCESS_TIMEOUT", "PROCESS_IDLE"]),
  message: Schema.String
}) {}
