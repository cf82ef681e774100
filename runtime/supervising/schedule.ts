import * as Cron from "effect/Cron"
import * as Effect from "effect/Effect"
import { hash } from "node:crypto"
import type { Graph } from "../../dsl/Graph.ts"
import { Backend } from "../journal/Backend.ts"
import type { Overrides } from "../operations/start.ts"
import { Runs } from "../Runs.ts"

/** How often it looks for new and edited schedules. */
const lookMs = 1000

/** A tick that fell this shortly before the start is still run, so that a restart loses none. */
const graceMs = 60_000

/** The id is the same in every process, and a run id can be taken only once. That is all the locking there is. */
const runIdOf = ({ name }: Graph, tickMs: number) => {
  const stem = /^[a-z\d][\w-]{0,80}$/i.test(name) ? name : hash("sha256", name).slice(0, 12)
  return `${stem}-${new Date(tickMs).toISOString().replaceAll(/[-:]|\.\d+/g, "")}`
}

/** The last tick in `(afterMs, nowMs]`. Of those missed while nothing ran, only the last is worth making up. */
const lastTick = (cron: Cron.Cron, afterMs: number, nowMs: number) => {
  const tickMs = Cron.prev(cron, Math.floor(nowMs / 1000) * 1000 + 1000).getTime()
  return tickMs > afterMs ? tickMs : undefined
}

/** Creates a run at each tick of each workflow's `schedule`, for a supervisor or worker to drive. It never ends. */
export const keepSchedules = Effect.fnUntraced(function* (
  workflows: Effect.Effect<ReadonlyArray<Graph>>,
  given?: Overrides | ((graph: Graph) => Overrides)
) {
  const { timer, persistence } = yield* Backend
  const runs = yield* Runs
  const doneUpTo = new Map<string, number>()

  const tick = Effect.fnUntraced(function* (graph: Graph, { cron, zone, input }: NonNullable<Graph["schedule"]>) {
    const now = timer.now()
    // A schedule that has never run starts from now.
    const [previous] = doneUpTo.has(graph.name) ? [] : yield* persistence.runs.list({ workflow: graph.name, limit: 1 })
    const afterMs = doneUpTo.get(graph.name) ?? (previous === undefined ? now : now - graceMs)
    const tickMs = lastTick(Cron.parseUnsafe(cron, zone), afterMs, now)
    if (tickMs !== undefined) {
      const settings = typeof given === "function" ? given(graph) : given
      yield* Effect.catchTag(
        runs.create({ graph, input, settings, runId: runIdOf(graph, tickMs) }),
        "RunError",
        (error) =>
          error.code === "RUN_EXISTS"
            ? Effect.void
            : Effect.logWarning(`${graph.name} missed its schedule. ${error.message}`)
      )
    }
    doneUpTo.set(graph.name, Math.max(afterMs, now))
  })

  for (;;) {
    for (const graph of yield* workflows) {
      // If the database is away, the tick is still due at the next look.
      if (graph.schedule) yield* Effect.catch(tick(graph, graph.schedule), ({ message }) => Effect.logWarning(message))
    }
    yield* Effect.sleep(lookMs - (timer.now() % lookMs))
  }
})
