import * as Effect from "effect/Effect"
import { isDeepStrictEqual } from "node:util"
import type { Graph, Node } from "../../../dsl/Graph.ts"
import { scorerKey } from "../../../dsl/Scorer.ts"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import { scoreOf } from "../../../runtime/operations/inspect.ts"
import type { Overrides } from "../../../runtime/operations/start.ts"
import type { Report, Score } from "../../../runtime/protocol.ts"
import { Runs } from "../../../runtime/Runs.ts"
import type { Case } from "./cases.ts"

/** `scorer` is the step's id and the scorer's, with a slash between. */
export type CaseScore = Omit<Score, "scorerId"> & { readonly scorer: string }

export interface CaseResult extends Pick<Report, "runId" | "status" | "output" | "error"> {
  readonly id: string
  readonly line: number
  readonly scores: ReadonlyArray<CaseScore>
}

/** In a workflow with no scorers, whether the run's output is what the case expects. */
export const exact = "exact"

export interface Trial {
  readonly graph: Graph
  /** Those with scorers, in the workflow and its children. */
  readonly scored: ReadonlyArray<Node<"step">>
  readonly settings: Overrides
  readonly waitMs: number | undefined
}

/** A case's own answers replace those of the mock file, step by step. */
export const mockOf = ({ settings }: Trial, { mock }: Case) => (mock ? { ...settings.mock, ...mock } : settings.mock)

/** A step that failed has failed each of its scorers, or else failing would raise the mean. */
const scoresIn = (event: RunEvent, { scored }: Trial): ReadonlyArray<CaseScore> => {
  if (event.type === "ScorerFinished" || event.type === "ScorerFailed") {
    const { scorerId, ...score } = scoreOf(event)
    return [{ scorer: scorerKey(event.nodeId, scorerId), ...score }]
  }
  if (event.type !== "NodeFailed" || event.outcome === "retry") return []
  const error = { code: event.error.code, message: `The step failed: ${event.error.message}` }
  const { scorers = [] } = scored.find(({ id }) => id === event.nodeId) ?? {}
  return scorers.map(({ id }) => ({ scorer: scorerKey(event.nodeId, id), error }))
}

/** One case is one ordinary run, which stays in the database to be inspected. */
export const runCase = Effect.fnUntraced(function* (trial: Trial, given: Case) {
  const { id, line, input, expected } = given
  const scores: Array<CaseScore> = []
  const settings = { ...trial.settings, mock: mockOf(trial, given), expected }
  const { runId, status, output, error } = yield* (yield* Runs).run(
    { graph: trial.graph, input, settings },
    { waitMs: trial.waitMs, onProgress: (event) => void scores.push(...scoresIn(event, trial)) }
  )
  if (trial.scored.length === 0 && expected !== undefined)
    scores.push({ scorer: exact, score: Number(status === "finished" && isDeepStrictEqual(output, expected)) })
  return { id, line, runId, status, output, error, scores } satisfies CaseResult
})
