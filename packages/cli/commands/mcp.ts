import * as Argument from "effect/cli/Argument"
import * as Command from "effect/cli/Command"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { existsSync, statSync } from "node:fs"
import { resolve } from "node:path"
import { refuse } from "../../../runtime/RunError.ts"
import * as Database from "../../../services/persistence/Database.ts"
import { clientNames } from "../../mcp/register/clients.ts"
import * as flags from "../flags.ts"
import { settingsOf } from "../inputs.ts"
import { defaultLogDir, driverFor, locationOf } from "../location.ts"
import { note, print, printBytes } from "../terminal.ts"

/** Split at spaces, but for those in quotes. No shell ever sees it. */
const wordsOf = (line: string) =>
  (line.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []).map((word) => word.replaceAll(/"([^"]*)"|'([^']*)'/g, "$1$2"))

/** A client may start the server anywhere, so what would follow from the current folder is spelled out. */
const pinnedTo = Effect.fnUntraced(function* (folder: string) {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    return yield* refuse("INVALID_INPUT", `${folder} is not a folder. Name the folder that holds the workflows.`)
  const location = locationOf({ db: undefined })
  const isUrl = Database.isPostgresUrl(location)
  if (isUrl) note("The database's URL may hold a password, so it is not written. Give the client EFFECTOON_DB.")
  return [folder, "--root", process.cwd(), ...(isUrl ? [] : ["--db", location])]
})

const add = Command.make(
  "add",
  {
    folder: flags.argument("DIR", "Always serve this folder, wherever the client is started").pipe(Argument.optional),
    agent: flags.choice("agent", clientNames, "The client (every one that is found)"),
    inProject: flags.toggle("no-global", "Write the current project's settings, and not the user's"),
    command: flags.text("command", "COMMAND", 'What starts the server, such as "npx effectoon mcp" (this very program)')
  },
  Effect.fnUntraced(function* ({ folder, agent, inProject, command }) {
    const start = command === undefined ? [process.execPath, process.argv[1] ?? "", "mcp"] : wordsOf(command)
    if (!start[0]) return yield* refuse("INVALID_INPUT", '--command is empty. Give one such as "npx effectoon mcp".')
    const commandLine = [...start, ...(Option.isSome(folder) ? yield* pinnedTo(resolve(folder.value)) : [])]
    const { register } = yield* Effect.promise(() => import("../../mcp/register/register.ts"))
    for (const { name, file, isChanged } of yield* register({ client: agent, inProject, commandLine }))
      yield* print(`${name}: ${isChanged ? "added to" : "already in"} ${file}`)
  })
).pipe(Command.withDescription("Register the server with an MCP client"))

export const mcp = Command.make(
  "mcp",
  {
    folder: flags.argument("DIR", "The folder of workflows (the current one)").pipe(Argument.withDefault(".")),
    ...flags.settings,
    local: flags.local,
    durability: flags.durability,
    db: flags.db
  },
  Effect.fnUntraced(function* (given) {
    const { relay, takeChannel } = yield* Effect.promise(() => import("../../mcp/relay.ts"))
    const channel = takeChannel()
    if (channel === undefined) {
      if (process.stdin.isTTY) note('This speaks MCP on stdin and stdout. "effectoon mcp add" has a client start it.')
      return void (process.exitCode = yield* relay(printBytes))
    }
    const { serveMcp } = yield* Effect.promise(() => import("../../mcp/serve.ts"))
    const location = locationOf(given)
    yield* serveMcp(channel, {
      folder: given.folder,
      settings: yield* settingsOf(given, defaultLogDir(given)),
      database: Database.open(location, given.durability),
      driver: driverFor(given),
      isNew: !Database.isPostgresUrl(location) && !existsSync(location)
    })
  })
).pipe(
  Command.withDescription("Serve a folder's workflows to an agent, over MCP on stdin and stdout"),
  Command.withSubcommands([add])
)
