import { oneLine, paint, table } from "../terminal.ts"
import { marks } from "../view/lines.ts"
import type { CaseResult } from "./runCase.ts"
import { type Evaluation, scoreFor } from "./summarize.ts"

const showScore = (score: number | null) => score?.toFixed(2) ?? "-"

/** A line as each case ends, and under it whatever went wrong. */
export const showCase = ({ id, status, error, scores }: CaseResult): string =>
  [
    status === "finished"
      ? `${marks.finished()} ${oneLine(id, 60)}`
      : `${marks.failed()} ${oneLine(id, 60)}: ${error ? oneLine(error.message) : status}`,
    ...new Set(scores.flatMap((it) => (it.error ? `  ${oneLine(`${it.scorer}: ${it.error.message}`)}` : [])))
  ].join("\n")

export const showEvaluation = ({ cases, scorers, problems, threshold }: Evaluation): string => {
  const rows = table([
    ["CASE", "RUN", "STATUS", ...scorers.map(({ scorer }) => oneLine(scorer, 60))],
    ...cases.map(({ id, runId, status, scores }) => [
      oneLine(id, 60),
      runId,
      status,
      ...scorers.map(({ scorer }) => showScore(scoreFor(scores, scorer)))
    ]),
    ["mean", "", "", ...scorers.map(({ mean }) => showScore(mean))]
  ])
  const verdicts = problems.map((problem) => `${paint("red", "Failed:", process.stdout)} ${oneLine(problem)}`)
  if (problems.length === 0 && threshold !== null)
    verdicts.push(`${paint("green", "Passed:", process.stdout)} every mean is at least ${threshold}.`)
  return [rows, ...verdicts].join("\n")
}
