import * as Schema from "effect/Schema"

/** An operation on a run was refused, and changed nothing. A step that fails is not this: it is the run's result. */
export class RunError extends Schema.TaggedError<RunError>()("RunError", {
  code: Schema.Literals([
    "INVALID_INPUT",
    "RUN_NOT_FOUND",
    "RUN_EXISTS",
    "RUN_OWNED",
    "RUN_ENDED",
    "NODE_NOT_FOUND",
    "NO_PENDING_APPROVAL",
    "AMBIGUOUS",
    "WORKFLOW_NOT_FOUND",
    "WORKFLOW_INCOMPATIBLE",
    "NOT_READY"
  ]),
  message: Schema.String
}) {}

export const refuse = (code: RunError["code"], message: string): RunError => new RunError({ code, message })
