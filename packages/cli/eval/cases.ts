import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import { type Diagnostic, suggest, WorkflowInvalid } from "../../../dsl/Diagnostic.ts"
import type { Graph } from "../../../dsl/Graph.ts"
import { isRecord, type Json, type JsonObject, toJson } from "../../../dsl/Json.ts"
import { anyJson } from "../../../dsl/schema/Type.ts"
import { readJson } from "../../../dsl/toon/data.ts"
import type { Settings } from "../../../runtime/journal/Event.ts"
import { refuse } from "../../../runtime/RunError.ts"
import { faultOfMock, readText } from "../inputs.ts"

export interface Case {
  readonly id: string
  readonly line: number
  readonly input: Json
  readonly expected: Json | undefined
  readonly mock: Settings["mock"]
}

type Mistake = Pick<Diagnostic, "code" | "message"> & { readonly column?: number | undefined }

const keys = ["id", "input", "expected", "mock", "meta"]
const shape = 'Write each case on a line of its own, as {"input": …, "expected": …}.'
const mostMistakes = 20

const bad = (message: string) => Result.fail<Mistake>({ code: "BAD_VALUE", message })

const caseOf = (source: string, line: number, graph: Graph): Result.Result<Case, Mistake> => {
  const parsed = readJson(source, "")
  if (Result.isFailure(parsed)) {
    const [first] = parsed.failure
    return Result.fail({ code: "SYNTAX", message: `${first?.message} ${shape}`, column: first?.place?.column })
  }
  const given = parsed.success
  const fitting = toJson(given)
  if (Result.isFailure(fitting)) return bad(`In this case, ${fitting.failure}.`)
  if (!isRecord(given)) return bad(`This is not an object. ${shape}`)

  const stray = Object.keys(given).find((key) => !keys.includes(key))
  if (stray !== undefined) {
    const message = `A case has no key "${stray}".${suggest(stray, keys)} The workflow's input goes under "input".`
    return Result.fail({ code: "UNKNOWN_KEY", message, column: source.indexOf(JSON.stringify(stray)) + 1 })
  }
  const { id = null, input = {}, expected, mock } = given as JsonObject
  if (id !== null && typeof id !== "number" && (typeof id !== "string" || id === ""))
    return bad('"id" must be a name or a number.')
  const fault = mock === undefined ? undefined : faultOfMock(mock)
  if (fault !== undefined) return bad(`"mock" is no mock: ${fault}`)
  const checked = (graph.input ?? anyJson).store(input)
  if (Result.isFailure(checked)) return bad(`The input does not fit ${graph.name}: ${checked.failure}.`)
  return Result.succeed({ id: String(id ?? `line ${line}`), line, input, expected, mock: mock as Case["mock"] })
}

/** Every case of a JSON Lines file, checked against the workflow, or else its mistakes with their lines. */
export const readCases = Effect.fnUntraced(function* (path: string, graph: Graph) {
  const file = path === "-" ? "stdin" : path
  const cases = new Map<string, Case>()
  const mistakes: Array<Diagnostic> = []
  const text = yield* readText(path)
  if (text.trimStart().startsWith("["))
    return yield* refuse("INVALID_INPUT", `${file} is a JSON array, not JSON Lines. ${shape}`)
  for (const [index, source] of text.split("\n").entries()) {
    if (source.trim() === "") continue
    if (mistakes.length === mostMistakes) break
    const line = index + 1
    const report = ({ code, message, column }: Mistake) =>
      mistakes.push({ code, message, place: { file, line, column: column || 1, source } })
    // Files that were joined keep the byte-order mark of each.
    const found = caseOf(source.replace(/^\uFEFF/, " "), line, graph)
    const first = Result.isSuccess(found) ? cases.get(found.success.id) : undefined
    if (Result.isFailure(found)) report(found.failure)
    else if (first === undefined) cases.set(found.success.id, found.success)
    else report({ code: "DUPLICATE_ID", message: `The id "${first.id}" is already used on line ${first.line}.` })
  }
  if (mistakes.length > 0) return yield* refuse("INVALID_INPUT", WorkflowInvalid.from(mistakes).message)
  return cases.size > 0 ? [...cases.values()] : yield* refuse("INVALID_INPUT", `${file} has no cases. ${shape}`)
})
