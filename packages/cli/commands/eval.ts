import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as flags from "../flags.ts"

const threshold = Flag.String("threshold").pipe(
  Flag.filterMap(
    (given) => (/^(0|1|0?\.\d+|1\.0+)$/.test(given) ? Option.some(Number(given)) : Option.none()),
    () => "a number from 0 to 1, such as 0.8"
  ),
  Flag.withMetavar("SCORE"),
  Flag.withDescription("Exit 1 if any scorer's mean is under this"),
  Flag.optional,
  Flag.map(Option.getOrUndefined)
)

const evalFlags = {
  cases: flags.requiredText("cases", "FILE", 'JSON Lines, each {"input": …, "expected": …}; - reads stdin'),
  threshold,
  jobs: flags.count("jobs", "How many cases run at once (1)"),
  ...flags.settings,
  wait: flags.driving.wait,
  durability: flags.durability,
  db: flags.db,
  json: flags.json
}

export type EvalFlags = flags.ValuesOf<typeof evalFlags> & { readonly file: string }

export const evaluate = Command.make(
  "eval",
  { file: flags.argument("FILE", "A workflow whose steps have scorers"), ...evalFlags },
  Effect.fnUntraced(function* (given) {
    const { evaluateFile } = yield* Effect.promise(() => import("../eval/evaluateFile.ts"))
    yield* evaluateFile(given)
  })
).pipe(Command.withDescription("Run a workflow over a file of cases, and report its scores"))
