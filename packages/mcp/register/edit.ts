import { applyEdits, modify, type ParseError, parse as parseJson, printParseErrorCode } from "jsonc-parser"
import { isDeepStrictEqual } from "node:util"
import { parse as parseToml, stringify, TomlError } from "smol-toml"
import { isRecord } from "../../../dsl/Json.ts"

// These files are the user's, and hold keys. An edit keeps the rest as it is, and an error quotes none of it.

export const serverName = "effectoon"

/** Sets some fields of our entry under `key`, or throws the reason why not. */
export type Edit = (text: string, key: string, fields: Readonly<Record<string, unknown>>) => string

const within = (parent: unknown, key: string) => {
  const found = isRecord(parent) ? (parent[key] ?? {}) : undefined
  if (isRecord(found)) return found
  throw new Error(`"${key}" is not where or what it should be`)
}

export const editJson: Edit = (given, key, fields) => {
  const text = given.trim() === "" ? "{}\n" : given
  const errors: Array<ParseError> = []
  const data: unknown = parseJson(text, errors, { allowTrailingComma: true })
  for (const { error, offset } of errors)
    throw new Error(`it is not JSON (${printParseErrorCode(error)}, line ${text.slice(0, offset).split("\n").length})`)
  const entry = within(within(data, key), serverName)
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  "
  const formattingOptions = { insertSpaces: indent[0] === " ", tabSize: indent.length }
  return Object.entries(fields)
    .filter(([name, value]) => !isDeepStrictEqual(entry[name], value))
    .reduce(
      (edited, [name, value]) =>
        applyEdits(edited, modify(edited, [key, serverName, name], value, { formattingOptions })),
      text
    )
}

/** As plain objects, which can be compared. `line` is where it stops being TOML. */
const readToml = (text: string): { readonly data?: Record<string, unknown>; readonly line?: number } => {
  try {
    return { data: structuredClone(parseToml(text, { integersAsBigInt: "asNeeded" })) }
  } catch (error) {
    if (error instanceof TomlError) return { line: error.line }
    throw error
  }
}

/** No library edits TOML in place. So our table is replaced as text, and the result must mean what was intended. */
export const editToml: Edit = (text, key, fields) => {
  const { data, line } = readToml(text)
  if (data === undefined) throw new Error(`it is not TOML (line ${line})`)
  const servers = within(data, key)
  const entry = { ...within(servers, serverName), ...fields }
  const wanted = { ...data, [key]: { ...servers, [serverName]: entry } }
  if (isDeepStrictEqual(data, wanted)) return text

  let isOurs = false
  const rest = text
    .split("\n")
    .filter((row) => {
      const table = /^\s*\[([^\]]*)\]/.exec(row)?.[1]
      if (table !== undefined) isOurs = `${table}.`.startsWith(`${key}.${serverName}.`)
      return !isOurs || /^\s*#/.test(row)
    })
    .join("\n")
    .trimEnd()
  const edited = `${rest}${rest && "\n\n"}${stringify({ [key]: { [serverName]: entry } }).trim()}\n`
  if (isDeepStrictEqual(readToml(edited).data, wanted)) return edited
  throw new Error(`its servers are not written as [${key}.NAME] tables`)
}
