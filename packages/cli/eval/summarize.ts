import type { CaseResult, CaseScore } from "./runCase.ts"

interface ScorerSummary {
  readonly scorer: string
  /** Over the cases that reached it. `null` if none did. */
  readonly mean: number | null
  readonly min: number | null
  readonly cases: number
  readonly failures: number
}

export interface Evaluation {
  readonly passed: boolean
  /** Why it did not pass. */
  readonly problems: ReadonlyArray<string>
  readonly threshold: number | null
  readonly scorers: ReadonlyArray<ScorerSummary>
  readonly cases: ReadonlyArray<CaseResult>
}

/** Rounded, so that scores which each meet a threshold cannot average to just under it. */
const meanOf = (values: ReadonlyArray<number>) =>
  values.length === 0 ? null : Number((values.reduce((sum, value) => sum + value, 0) / values.length).toFixed(12))

/** One scorer's mean over the passes and items of a case. A failure counts as 0. */
export const scoreFor = (scores: ReadonlyArray<CaseScore>, scorer: string): number | null =>
  meanOf(scores.filter((it) => it.scorer === scorer).map(({ score = 0 }) => score))

export const summarize = (
  keys: ReadonlyArray<string>,
  cases: ReadonlyArray<CaseResult>,
  threshold: number | undefined
): Evaluation => {
  const scorers = keys.map((scorer): ScorerSummary => {
    const values = cases.flatMap(({ scores }) => scoreFor(scores, scorer) ?? [])
    const failures = cases.filter(({ scores }) => scores.some((it) => it.scorer === scorer && it.error)).length
    const min = values.length === 0 ? null : values.reduce((a, b) => Math.min(a, b))
    return { scorer, mean: meanOf(values), min, cases: values.length, failures }
  })

  const problems: Array<string> = []
  const unfinished = cases.filter(({ status }) => status !== "finished").length
  if (unfinished > 0) problems.push(`${unfinished} of ${cases.length} runs did not finish.`)
  if (threshold !== undefined) {
    if (scorers.every(({ mean }) => mean === null)) problems.push("No case reached a scorer.")
    for (const { scorer, mean } of scorers)
      if (mean !== null && mean < threshold)
        problems.push(`The mean of ${scorer} is ${Math.floor(mean * 1e4 + 1e-8) / 1e4}, under ${threshold}.`)
  }
  return { passed: problems.length === 0, problems, threshold: threshold ?? null, scorers, cases }
}
