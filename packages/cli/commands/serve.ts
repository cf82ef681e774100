import * as Argument from "effect/cli/Argument"
import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Redacted from "effect/Redacted"
import { randomBytes } from "node:crypto"
import { join } from "node:path"
import { WorkflowInvalid } from "../../../dsl/Diagnostic.ts"
import { limits } from "../../../dsl/limits.ts"
import * as flags from "../flags.ts"
import { settingsOf } from "../inputs.ts"
import { defaultLogDir, onDatabase, withDriver } from "../location.ts"
import { takeTokens } from "../takeTokens.ts"
import { inert, note, print } from "../terminal.ts"

const repeatable = (name: string, metavar: string, description: string, read: (given: URL) => string, scheme = "") =>
  Flag.String(name).pipe(
    Flag.filterMap(
      (given) => Option.map(Option.liftPredicate(URL.parse(scheme + given), isBare), read),
      () => description.replace(/^.*, (such as)/, "a value $1")
    ),
    Flag.withMetavar(metavar),
    Flag.withDescription(`${description}. It may be repeated`),
    Flag.atLeast(0)
  )

const isBare = (url: URL | null): url is URL => url !== null && url.href === `${url.origin}/` && !url.host.includes("*")

export const serve = Command.make(
  "serve",
  {
    folder: flags.argument("DIR", "The folder of workflows (the current one)").pipe(Argument.withDefault(".")),
    port: flags.count("port", "The port, or 0 for a spare one (7331)", 0, 65_535).pipe(Flag.withAlias("p")),
    host: flags.text("host", "ADDRESS", "The address to listen on (127.0.0.1)"),
    allowHosts: repeatable(
      "allow-host",
      "NAME",
      "A name to answer to, such as runs.example.com",
      (url) => url.hostname,
      "http://"
    ),
    allowOrigins: repeatable(
      "allow-origin",
      "URL",
      "A site whose pages may call, such as https://example.com",
      (url) => url.origin
    ),
    rateLimit: flags.count("rate-limit", "The most requests a second (5000)"),
    maxBodyBytes: flags.count("max-body-bytes", "The largest body of a request (1048576)", 1, 2 * limits.valueBytes),
    drain: flags.duration("drain", "How long running steps get to finish when the server stops (5s)"),
    ...flags.settings,
    local: flags.local,
    durability: flags.durability,
    db: flags.db
  },
  Effect.fnUntraced(function* (given) {
    const server = yield* Effect.promise(() => import("../../server/serve.ts"))
    const { ownToken, chatToken } = yield* takeTokens
    const token = ownToken ?? randomBytes(32).toString("base64url")
    const settings = yield* settingsOf(given, defaultLogDir(given))

    yield* Effect.gen(function* () {
      const { url, workflows } = yield* server.serve({
        ...given,
        settings,
        token: Redacted.make(token),
        chatToken: chatToken === undefined ? undefined : Redacted.make(chatToken),
        host: given.host || "127.0.0.1",
        port: given.port ?? 7331,
        rateLimit: given.rateLimit ?? 5000,
        maxBodyBytes: given.maxBodyBytes ?? 2 ** 20,
        drainMs: given.drain ?? 5000,
        consoleFolder: join(import.meta.dirname, "../console")
      })
      const served = workflows.flatMap(({ id, outline }) => (outline === null ? [] : id))
      const diagnostics = workflows.flatMap((it) => it.diagnostics)
      if (diagnostics.length > 0) note(WorkflowInvalid.from(diagnostics).message)
      note(inert(served.length > 0 ? `Serving ${served.join(", ")}.` : `There is no workflow in ${given.folder} yet.`))
      // A token that was given lasts, so it is kept out of logs.
      yield* print(ownToken === undefined ? `${url}/?token=${token}` : `${url}/`)
      return yield* Effect.never
    }).pipe(Effect.scoped, withDriver(given), onDatabase(given))
  })
).pipe(Command.withDescription("Serve a folder's workflows over HTTP, with the console, and keep their runs going"))
