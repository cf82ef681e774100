import * as Effect from "effect/Effect"
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { dirname, resolve } from "node:path"
import { refuse } from "../../../runtime/RunError.ts"
import { replaceFile } from "../../cli/replaceFile.ts"
import { type ClientName, clientNames, clients } from "./clients.ts"
import { editJson, editToml, serverName } from "./edit.ts"

export interface RegisterOptions {
  /** Without one, every client that this user has. */
  readonly client: ClientName | undefined
  readonly inProject: boolean
  readonly commandLine: ReadonlyArray<string>
}

const save = (file: string, text: string) => {
  mkdirSync(dirname(file), { recursive: true })
  return existsSync(file) ? replaceFile(file, text) : writeFileSync(file, text)
}

/** Puts the server in clients' lists. If one of the files cannot be understood, none is changed. */
export const register = Effect.fnUntraced(function* ({ client, inProject, commandLine }: RegisterOptions) {
  const [command, ...args] = commandLine
  const names = client === undefined ? clientNames.filter((name) => existsSync(clients[name]().home)) : [client]
  if (names.length === 0)
    return yield* refuse("INVALID_INPUT", `No MCP client was found. Name one with --agent: ${clientNames.join(", ")}.`)

  const byHand = `Mend it, or add a server "${serverName}" to it by hand: ${JSON.stringify({ command, args })}`
  const attempt = <A>(file: string, work: () => A) =>
    Effect.try({
      try: work,
      catch: (error) => refuse("INVALID_INPUT", `${file} was left as it is: ${(error as Error).message}. ${byHand}`)
    })

  const edits = yield* Effect.forEach(names, (name) => {
    const { userFile, projectFile, key, fields } = clients[name]()
    const file = resolve(inProject ? projectFile : userFile)
    return attempt(file, () => {
      const before = existsSync(file) ? readFileSync(file, "utf8").replace(/^\uFEFF/, "") : ""
      const text = (file.endsWith(".toml") ? editToml : editJson)(before, key, { ...fields, command, args })
      return { name, file, text, isChanged: text !== before }
    })
  })
  for (const { file, text, isChanged } of edits) if (isChanged) yield* attempt(file, () => save(file, text))
  return edits.map(({ name, file, isChanged }) => ({ name, file, isChanged }))
})
