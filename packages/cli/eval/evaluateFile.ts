import * as Effect from "effect/Effect"
import { family, type Graph, type Node } from "../../../dsl/Graph.ts"
import { scorerKey } from "../../../dsl/Scorer.ts"
import { loadWorkflow } from "../../../runtime/loading/Workflows.ts"
import { checkMock } from "../../../runtime/operations/preflight.ts"
import { refuse } from "../../../runtime/RunError.ts"
import { unreadyJudges } from "../../../runtime/scoring/judges.ts"
import type { EvalFlags } from "../commands/eval.ts"
import { exitWith } from "../exit.ts"
import { settingsOf } from "../inputs.ts"
import { defaultLogDir, onDatabase } from "../location.ts"
import { note, print, printJson } from "../terminal.ts"
import { type Case, readCases } from "./cases.ts"
import { exact, mockOf, runCase, type Trial } from "./runCase.ts"
import { showCase, showEvaluation } from "./show.ts"
import { summarize } from "./summarize.ts"

const scoredIn = (graph: Graph) =>
  [...family(graph)]
    .flatMap(({ nodes }) => [...nodes.values()])
    .filter((node): node is Node<"step"> => node.kind === "step" && (node.scorers?.length ?? 0) > 0)

/** Refuses now what would otherwise come to light after some cases had been paid for. */
const checkReady = Effect.fnUntraced(function* (trial: Trial, cases: ReadonlyArray<Case>, file: string) {
  yield* checkMock(trial.graph, trial.settings.mock)
  for (const { mock, line } of cases)
    yield* Effect.mapError(checkMock(trial.graph, mock), ({ code, message }) =>
      refuse(code, `${file}:${line} ${message}`)
    )
  if (cases.every((it) => mockOf(trial, it) !== undefined)) return
  const problems = yield* unreadyJudges(trial.scored)
  if (problems.length > 0) return yield* refuse("NOT_READY", problems.join("\n"))
})

export const evaluateFile = Effect.fnUntraced(function* (given: EvalFlags) {
  const graph = yield* loadWorkflow(given.file)
  const cases = yield* readCases(given.cases, graph)
  const scored = scoredIn(graph)
  if (scored.length === 0 && cases.every(({ expected }) => expected === undefined)) {
    const advice = 'Give a step "scorers", or give the cases "expected" to compare with the output.'
    return yield* refuse("INVALID_INPUT", `There is nothing to score. ${advice}`)
  }
  const trial = { graph, scored, settings: yield* settingsOf(given, defaultLogDir(given)), waitMs: given.wait }
  const results = yield* checkReady(trial, cases, given.cases).pipe(
    Effect.andThen(
      Effect.forEach(
        cases,
        (it) => Effect.tap(runCase(trial, it), (result) => Effect.sync(() => note(showCase(result)))),
        {
          concurrency: given.jobs ?? 1
        }
      )
    ),
    onDatabase(given)
  )

  const keys = new Set(scored.flatMap(({ id, scorers = [] }) => scorers.map((scorer) => scorerKey(id, scorer.id))))
  const evaluation = summarize(keys.size > 0 ? [...keys] : [exact], results, given.threshold)
  yield* given.json ? printJson({ workflow: graph.name, ...evaluation }) : print(showEvaluation(evaluation))
  if (!evaluation.passed) yield* exitWith("failed")
})
