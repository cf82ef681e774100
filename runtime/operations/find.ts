import * as Effect from "effect/Effect"
import { randomInt } from "node:crypto"
import { suggest } from "../../dsl/Diagnostic.ts"
import type { RunRow } from "../../services/persistence/RunRow.ts"
import { Backend } from "../journal/Backend.ts"
import type { NodeState } from "../journal/NodeState.ts"
import type { RunState } from "../journal/RunState.ts"
import type { NodeRequest } from "../protocol.ts"
import { refuse } from "../RunError.ts"

/** Ids name folders too. Children and continuations add `~` and more to the id that they come from. */
export const checkRunId = (runId: string) =>
  /^[a-z\d][\w.-]{0,127}$/i.test(runId)
    ? Effect.succeed(runId)
    : refuse(
        "INVALID_INPUT",
        `A run id is up to 128 letters, digits, dots, hyphens and underscores, and starts with a letter or digit; ${JSON.stringify(runId.slice(0, 140))} is not.`
      )

/** Random from the first letter, so that a short prefix is enough to type. */
export const newRunId = (): string =>
  Array.from({ length: 12 }, () => "abcdefghjkmnpqrstuvwxyz023456789"[randomInt(32)]).join("")

/** The run with this id, or the only one whose id starts so. */
export const findRun = Effect.fnUntraced(function* (id: string) {
  const { runs } = (yield* Backend).persistence
  const isId = /^[\w.~-]{1,1000}$/.test(id)
  const exact = isId ? yield* runs.get(id) : undefined
  if (exact !== undefined) return exact
  const all = isId ? yield* runs.startingWith(id) : []
  const [first, second] = all.filter(({ runId }) => !runId.slice(id.length).includes("~"))
  if (first === undefined)
    return yield* refuse(
      "RUN_NOT_FOUND",
      `There is no run ${JSON.stringify(id.slice(0, 140))}. "effectoon list" shows the runs.`
    )
  if (second === undefined) return first
  return yield* refuse(
    "AMBIGUOUS",
    `Several runs start with "${id}", such as ${first.runId} and ${second.runId}. Type more of the id.`
  )
})

/** The newest run of the chain that a run belongs to. */
const headOf = Effect.fnUntraced(function* (row: RunRow) {
  return row.status === "continued" ? ((yield* (yield* Backend).persistence.runs.head(row.chainId)) ?? row) : row
})

export const findHead = (id: string) => Effect.flatMap(findRun(id), headOf)

/** The run through which a run is driven: itself, or the topmost above it. */
export const topOf = Effect.fnUntraced(function* (row: RunRow) {
  return (yield* (yield* Backend).persistence.runs.head(row.homeId)) ?? row
})

/** The run through which the run with this id, or prefix, is driven. */
export const findTop = (id: string) =>
  Effect.flatMap(findHead(id), (row) => (row.parentId === null ? Effect.succeed(row) : topOf(row)))

/** Some things can only be done to a whole family of runs. */
export const refuseChild = (row: RunRow, instead: string) =>
  row.parentId === null
    ? Effect.void
    : refuse("INVALID_INPUT", `Run ${row.runId} is a child of ${row.parentId}. ${instead}`)

/** The runs of a node that the state knows, oldest first. For a loop, its decisions count. */
export const statesOf = (state: RunState, nodeId: string): ReadonlyArray<NodeState> =>
  state.nodes
    .values()
    .filter((node) => node.nodeId === nodeId)
    .toArray()

export const findNode = (state: RunState, { nodeId, iteration }: NodeRequest) => {
  const all = statesOf(state, nodeId)
  const position = iteration ?? all.at(-1)?.position ?? "0"
  const found = all.find((node) => (node.position ?? "0") === position)
  if (found !== undefined) return Effect.succeed(found)
  const { runId } = state.created
  const known =
    all.length > 0 ? all.map((node) => node.position ?? "0") : state.nodes.values().map((node) => node.nodeId)
  const what = all.length > 0 ? `iteration ${iteration} of "${nodeId}"` : `a node "${nodeId}"`
  return refuse(
    "NODE_NOT_FOUND",
    `Run ${runId} has not reached ${what}.${suggest(all.length > 0 ? "" : nodeId, new Set(known))}`
  )
}
