import * as Argument from "effect/cli/Argument"
import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import { WorkflowInvalid } from "../../../dsl/Diagnostic.ts"
import { refuse } from "../../../runtime/RunError.ts"
import { isPostgresUrl } from "../../../services/persistence/Database.ts"
import * as flags from "../flags.ts"
import { settingsOf } from "../inputs.ts"
import { defaultLogDir, locationOf } from "../location.ts"
import { takeTokens } from "../takeTokens.ts"
import { note, print, printJson, table } from "../terminal.ts"

const metricsOn = Effect.fnUntraced(function* (port: number | undefined, token: string | undefined) {
  if (port === undefined) return undefined
  if (token !== undefined) return { port, token: Redacted.make(token) }
  return yield* refuse("INVALID_INPUT", "--metrics-port needs a token for Prometheus to send. Set EFFECTOON_TOKEN.")
})

export const worker = Command.make(
  "worker",
  {
    folder: flags.argument("DIR", "Where scheduled workflows are (the current folder)").pipe(Argument.withDefault(".")),
    port: flags.count("port", "The port, or 0 for a spare one (7332)", 0, 65_535).pipe(Flag.withAlias("p")),
    host: flags.text("host", "ADDRESS", "The address to listen on. The port asks for no password (127.0.0.1)"),
    advertise: flags.text("advertise", "ADDRESS", "What other machines reach this one by (that of --host)"),
    metricsPort: flags.count("metrics-port", "Offer /metrics on this port, behind EFFECTOON_TOKEN", 1, 65_535),
    drain: flags.duration("drain", "How long running steps get to finish before their runs move (5s)"),
    ...flags.settings,
    db: flags.db
  },
  Effect.fnUntraced(function* (given) {
    const url = locationOf(given)
    if (!isPostgresUrl(url)) {
      const message = `Workers share a PostgreSQL database: name it with --db postgres://… On SQLite, "effectoon serve" keeps runs going.`
      return yield* refuse("INVALID_INPUT", message)
    }
    const metrics = yield* metricsOn(given.metricsPort, (yield* takeTokens).ownToken)
    const { startWorker } = yield* Effect.promise(() => import("../../cluster/worker.ts"))
    const { address, workflows } = yield* startWorker({
      url,
      folder: given.folder,
      settings: yield* settingsOf(given, defaultLogDir(given)),
      host: given.host || "127.0.0.1",
      advertise: given.advertise || undefined,
      port: given.port ?? 7332,
      drainMs: given.drain ?? 5000,
      metrics
    })
    const diagnostics = workflows.flatMap((it) => it.diagnostics)
    if (diagnostics.length > 0) note(WorkflowInvalid.from(diagnostics).message)
    yield* print(`Working at ${address}`)
    return yield* Effect.never
  }, Effect.scoped)
).pipe(Command.withDescription("Drive a share of the runs of a PostgreSQL database"))

export const copy = Command.make(
  "copy",
  { url: flags.argument("URL", "The postgres:// URL of an empty database"), db: flags.db, json: flags.json },
  Effect.fnUntraced(function* (given) {
    const { copyToPostgres } = yield* Effect.promise(() => import("../copy.ts"))
    const rows = yield* copyToPostgres(locationOf(given), given.url)
    if (given.json) return yield* printJson({ rows })
    const filled = Object.entries(rows).flatMap(([name, count]) => (count > 0 ? [[name, String(count)]] : []))
    yield* print(table([["TABLE", "ROWS"], ...filled]))
    note("Copied. Stop using the file now, or its runs will go on in both places.")
  })
).pipe(Command.withDescription("Copy a SQLite database into PostgreSQL, where its runs carry on"))
