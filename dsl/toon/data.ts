import { parseExpressionAt } from "acorn"
import * as Result from "effect/Result"
import type { Diagnostic } from "../Diagnostic.ts"
import type { Json } from "../Json.ts"
import { messageOf } from "../messageOf.ts"
import { read } from "./read.ts"

/** `JSON.parse` gives no position for most mistakes, but a JavaScript parser finds the same ones. */
const offsetOfMistake = (text: string, message: string) => {
  const stated = /position (\d+)/.exec(message)?.[1]
  if (stated !== undefined) return Number(stated)
  try {
    parseExpressionAt(text, 0, { ecmaVersion: 5 })
    return Math.max(0, text.indexOf(/token '(.)'/.exec(message)?.[1] ?? ""))
  } catch (error) {
    return error instanceof SyntaxError && "pos" in error ? Number(error.pos) : 0
  }
}

export const readJson = (text: string, file: string): Result.Result<Json, ReadonlyArray<Diagnostic>> => {
  try {
    return Result.succeed(JSON.parse(text) as Json)
  } catch (error) {
    const said = messageOf(error)
    const before = text.slice(0, offsetOfMistake(text, said)).split("\n")
    const line = before.length
    const place = { file, line, column: (before.at(-1)?.length ?? 0) + 1, source: text.split("\n")[line - 1] ?? "" }
    const message = `This is not valid JSON: ${said.replace(/ in JSON at .*|, (\.\.\.)?".*/s, "")}.`
    return Result.fail([{ code: "SYNTAX", message, place }])
  }
}

/** Input that may be JSON or TOON. A `.json` name, or text that opens as JSON does, is held to JSON. */
export const readData = (text: string, file: string): Result.Result<Json, ReadonlyArray<Diagnostic>> => {
  if (file.endsWith(".json") || /^\s*(\{|\[(?!\d+[|\t]?\][:{]))/.test(text)) return readJson(text, file)
  const { data, problems } = read(text, file)
  return data === undefined || problems.length > 0 ? Result.fail(problems) : Result.succeed(data)
}
