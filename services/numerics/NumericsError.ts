import * as Schema from "effect/Schema"
import { matrixErrorCodes } from "./MatrixError.ts"

export class NumericsError extends Schema.TaggedError<NumericsError>()("NumericsError", {
  code: Schema.Literals([...matrixErrorCodes, "WORKER_FAILED"]),
  message: Schema.String
}) {}
