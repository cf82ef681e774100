import * as Schema from "effect/Schema"

/** The database could not do what was asked. Nothing was half written, so the run resumes once the cause is gone. */
export class PersistenceError extends Schema.TaggedError<PersistenceError>()("PersistenceError", {
  code: Schema.Literals([
    "DATABASE_FULL",
    "DATABASE_READ_ONLY",
    "DATABASE_LOCKED",
    "DATABASE_DAMAGED",
    "DATABASE_TOO_NEW",
    "DATABASE_UNAVAILABLE",
    "DATABASE_ERROR",
    "BLOB_NOT_FOUND"
  ]),
  message: Schema.String
}) {}
