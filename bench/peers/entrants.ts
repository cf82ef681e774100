import type { Figure } from "../figures.ts"

export interface Contender {
  readonly name: string
  /** In ./contenders. */
  readonly file: string
  readonly side: "ours" | "peer" | "bare"
  /** A peer's is its default. The benchmark fails if the contender's connections say otherwise. */
  readonly durability: "full" | "normal"
  readonly onPostgres?: boolean
  /** The longest run that it allows. */
  readonly mostSteps?: number
}

export const contenders: ReadonlyArray<Contender> = [
  { name: "Bare SQLite insert", file: "sqlite", side: "bare", durability: "full" },
  { name: "Effectoon", file: "effectoon", side: "ours", durability: "full" },
  { name: "OpenWorkflow", file: "openworkflow", side: "peer", durability: "full", mostSteps: 1000 },
  { name: "effect/workflow", file: "effect-workflow", side: "peer", durability: "full" },
  { name: "Effectoon on PostgreSQL", file: "effectoon", side: "ours", durability: "full", onPostgres: true },
  { name: "DBOS on PostgreSQL", file: "dbos", side: "peer", durability: "full", onPostgres: true },
  { name: "Effectoon", file: "effectoon", side: "ours", durability: "normal" },
  { name: "Mastra", file: "mastra", side: "peer", durability: "normal" },
  { name: "LangGraph", file: "langgraph", side: "peer", durability: "normal" }
]

export interface Load {
  readonly name: string
  readonly runs: number
  readonly steps: number
}

export const loadsAt = (scale: number): Array<Load> => [
  { name: `One run of ${500 * scale} steps`, runs: 1, steps: 500 * scale },
  { name: `${100 * scale} runs of 10 at once`, runs: 100 * scale, steps: 10 }
]

/** A rate, with what the chart needs to draw it. `range` spans the slowest and fastest rounds. */
export interface RateFigure extends Figure {
  readonly bar: Pick<Contender, "name" | "side" | "durability"> & {
    readonly load: string
    readonly range: readonly [number, number]
  }
}
