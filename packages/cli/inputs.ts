import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import { createReadStream } from "node:fs"
import { whyUnreadable } from "../../dsl/compile/Files.ts"
import { type Diagnostic, suggest, WorkflowInvalid } from "../../dsl/Diagnostic.ts"
import type { Graph } from "../../dsl/Graph.ts"
import { isRecord, type Json, toJson } from "../../dsl/Json.ts"
import { limits } from "../../dsl/limits.ts"
import { lookUp } from "../../dsl/schema/fields.ts"
import { readData, readJson } from "../../dsl/toon/data.ts"
import { decodeText } from "../../dsl/toon/text.ts"
import type { Overrides } from "../../runtime/operations/start.ts"
import { refuse, type RunError } from "../../runtime/RunError.ts"
import type * as flags from "./flags.ts"
import { note, oneLine } from "./terminal.ts"

const orRefuse = <A>(result: Result.Result<A, Diagnostic | ReadonlyArray<Diagnostic>>) =>
  Effect.mapError(Effect.fromResult(result), (found) =>
    refuse("INVALID_INPUT", WorkflowInvalid.from([found].flat()).message)
  )

/** Reading stops just past the limit, since a pipe may never end. */
const readBytes = async (path: string) => {
  const chunks: Array<Buffer> = []
  let size = 0
  for await (const chunk of path === "-" ? process.stdin : createReadStream(path)) {
    chunks.push(chunk)
    if ((size += chunk.length) > limits.fileBytes) break
  }
  return Buffer.concat(chunks)
}

export const readText = (path: string) =>
  Effect.tryPromise({
    try: () => readBytes(path),
    catch: (error) => refuse("INVALID_INPUT", `Cannot read ${path}: ${whyUnreadable(error)}.`)
  }).pipe(Effect.flatMap((bytes) => orRefuse(decodeText(bytes, path === "-" ? "stdin" : path))))

const withinLimits = (where: string) => (json: Json) =>
  Effect.mapError(Effect.fromResult(toJson(json)), (why) => refuse("INVALID_INPUT", `In ${where}, ${why}.`))

const readDataFile = Effect.fnUntraced(function* (path: string) {
  const name = path === "-" ? "stdin" : path
  const text = yield* readText(path)
  if (text.trim() === "") return yield* refuse("INVALID_INPUT", `${name} is empty. For no fields, write {}.`)
  return yield* withinLimits(name)(yield* orRefuse(readData(text, name)))
})

/** The value of a flag that takes JSON. */
export const jsonFlag = (name: string, text: string | undefined): Effect.Effect<Json | undefined, RunError> =>
  text === undefined ? Effect.undefined : Effect.flatMap(orRefuse(readJson(text, name)), withinLimits(name))

export const inputOf = Effect.fnUntraced(function* ({ input, inputFile }: flags.ValuesOf<typeof flags.input>) {
  if (input !== undefined && inputFile !== undefined)
    return yield* refuse("INVALID_INPUT", "Give --input or --input-file, not both.")
  if (input !== undefined && /^[^"]+\.(json|toon)$/.test(input))
    return yield* refuse("INVALID_INPUT", `--input takes JSON itself. For a file, write --input-file ${input}`)
  return yield* inputFile === undefined ? jsonFlag("--input", input) : readDataFile(inputFile)
})

/** A type drops the fields that it does not name, so a misspelt optional one would pass unseen. */
export const noteIgnored = ({ input: type }: Graph, input: Json | undefined): void => {
  if (type === undefined || !isRecord(input)) return
  for (const key of Object.keys(input).slice(0, 20)) {
    const lookup = lookUp(type.jsonSchema(), key)
    if (!lookup.found) note(`The input's "${oneLine(key)}" is ignored.${suggest(key, lookup.known)}`)
  }
}

/** Why a value is no mock, if it is not. */
export const faultOfMock = (mock: unknown): string | undefined => {
  const stray = isRecord(mock)
    ? Object.entries(mock).find(([, answers]) => !Array.isArray(answers) || answers.length === 0)
    : []
  if (stray === undefined) return undefined
  const what = stray.length === 0 ? "it is not an object" : `"${stray[0]}" has no list of answers`
  return `${what}. Write {"STEP": [first answer, second answer]}.`
}

const readMock = Effect.fnUntraced(function* (path: string) {
  const mock = yield* readDataFile(path)
  const fault = faultOfMock(mock)
  if (fault === undefined) return mock as NonNullable<Overrides["mock"]>
  return yield* refuse("INVALID_INPUT", `${path} is no mock: ${fault}`)
})

export const settingsOf = Effect.fnUntraced(function* (given: flags.ValuesOf<typeof flags.settings>, logDir?: string) {
  const { maxConcurrency, root, maxOutputBytes, toolTimeoutMs } = given
  return {
    maxConcurrency,
    root,
    maxOutputBytes,
    toolTimeoutMs,
    allowNetwork: given.allowNetwork || undefined,
    logDir: given.noLog ? null : (given.logDir ?? logDir),
    mock: given.mock === undefined ? undefined : yield* readMock(given.mock)
  } satisfies Overrides
})
