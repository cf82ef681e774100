import * as Schema from "effect/Schema"

const Session = Schema.Struct({
  id: Schema.String,
  /** The command that opens the conversation at a terminal. Programs file their conversations by `cwd`. */
  program: Schema.String,
  args: Schema.Array(Schema.String),
  cwd: Schema.String
})
export type Session = typeof Session.Type

const isSavedSession = Schema.is(Schema.Struct({ session: Session }))

/** The newest conversation of a coding program among a step's checkpoints, with the command that reopens it. */
export const lastSession = (checkpoints: ReadonlyArray<Schema.Json>): Session | undefined =>
  checkpoints.findLast(isSavedSession)?.session
