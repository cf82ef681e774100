import * as Effect from "effect/Effect"
import { family, type Graph } from "../../dsl/Graph.ts"
import type { Reopening } from "../../services/agents/Agent.ts"
import { AgentService } from "../../services/agents/AgentService.ts"
import { lastSession } from "../../services/agents/cli/sessions.ts"
import { handedOver } from "../../services/agents/Conversation.ts"
import type { PersistenceError } from "../../services/persistence/PersistenceError.ts"
import type { RunRow } from "../../services/persistence/RunRow.ts"
import { type Message, topics } from "../driving/Mailbox.ts"
import { Backend } from "../journal/Backend.ts"
import type { NodeState } from "../journal/NodeState.ts"
import { claimJournal, takeOver } from "../journal/open.ts"
import { readState } from "../journal/read.ts"
import { isOver } from "../journal/RunState.ts"
import type { NodeRequest } from "../protocol.ts"
import { refuse } from "../RunError.ts"
import { findTop, topOf } from "./find.ts"
import { graphOf } from "./graphOf.ts"
import { placeOf } from "./rewind/stale.ts"

interface Found {
  readonly row: RunRow
  readonly node: NodeState
}

/** The steps of a run and its children that have had a coding program's conversation, oldest first. */
const conversationsOf = Effect.fnUntraced(function* (
  row: RunRow
): Effect.fn.Return<ReadonlyArray<Found>, PersistenceError, Backend> {
  const { runs } = (yield* Backend).persistence
  const found: Array<Found> = []
  for (const node of (yield* readState(row.runId)).nodes.values()) {
    const child = node.childRunId === undefined ? undefined : yield* runs.head(node.childRunId)
    if (child !== undefined) found.push(...(yield* conversationsOf(child)))
    else if (lastSession(node.checkpoints ?? []) !== undefined) found.push({ row, node })
  }
  return found
})

/** The one that has not finished, or else the latest. */
const choose = Effect.fnUntraced(function* (row: RunRow, { nodeId, iteration }: Partial<NodeRequest>) {
  const all = (yield* conversationsOf(row)).filter(
    ({ node }) =>
      (nodeId ?? node.nodeId) === node.nodeId && (iteration ?? node.position ?? "0") === (node.position ?? "0")
  )
  const open = all.filter(({ node }) => node.status !== "finished")
  const chosen = open[0] ?? all.at(-1)
  if (chosen === undefined)
    return yield* refuse(
      "NODE_NOT_FOUND",
      `Run ${row.runId} has had no conversation with a CLI agent${nodeId ? ` at "${nodeId}"` : ""}, so there is none to take over.`
    )
  if (open.length <= 1) return chosen
  const choices = open
    .slice(0, 20)
    .map(({ node }) => `\n  --node ${node.nodeId}${node.position ? ` --iteration ${node.position}` : ""}`)
  return yield* refuse(
    "AMBIGUOUS",
    `Run ${row.runId} has ${open.length} conversations under way. Choose one:${choices.join("")}`
  )
})

const reopening = Effect.fnUntraced(function* (graph: Graph, { row, node }: Found) {
  const step = [...family(graph)].find(({ name }) => name === row.workflow)?.nodes.get(node.nodeId)
  const agents = step?.kind === "step" && step.action.kind === "prompt" ? step.action.agents : []
  const agent = agents.find(({ name }) => name === node.agent)
  if (agent === undefined)
    return yield* refuse(
      "WORKFLOW_INCOMPATIBLE",
      `The workflow no longer has the agent "${node.agent}" at "${node.nodeId}". Undo the edit.`
    )
  return yield* Effect.mapError((yield* AgentService).reopen(agent, node.checkpoints ?? []), ({ message }) =>
    refuse("NOT_READY", message)
  )
})

const pollMs = 50
const patienceMs = 15_000

/** Takes the run. An owner is asked to let go first, so that it ends its agents. */
const seize = Effect.fnUntraced(function* (first: RunRow) {
  const { persistence, timer } = yield* Backend
  const untilMs = timer.now() + patienceMs
  for (let row = first; timer.now() < untilMs; row = yield* Effect.delay(topOf(row), pollMs)) {
    const journal = yield* claimJournal(row)
    if (journal !== undefined) {
      for (const { key } of yield* persistence.inbox.peek(row.homeId))
        if (key.startsWith(topics.hijack)) journal.consume(key)
      return journal
    }
    const message: Message = { type: "hijack", sentAtMs: timer.now(), untilMs }
    const key = `${topics.hijack} ${row.runId} ${row.epoch} ${untilMs}`
    yield* persistence.inbox.post(row.homeId, { key, message: JSON.stringify(message) })
  }
  return yield* refuse("RUN_OWNED", `The process that drives run ${first.runId} has not let it go. Try again.`)
})

/**
 * Holds a run still while `attend` puts a person into one of its agents' conversations, and leaves it ready to be
 * resumed. A step that had not finished then goes on in that conversation.
 */
export const hijack = Effect.fnUntraced(function* (
  id: string,
  request: Partial<NodeRequest>,
  attend: (reopening: Reopening, nodeId: string) => Effect.Effect<void>
) {
  const { timer } = yield* Backend
  const top = yield* findTop(id)
  const graph = yield* graphOf(top, yield* readState(top.runId))
  // All that may refuse is tried before the run is disturbed.
  const { node: wanted } = yield* Effect.tap(choose(top, request), (found) => reopening(graph, found))

  const journal = yield* seize(top)
  const letGo = Effect.suspend(() =>
    journal.close({ type: "RunInterrupted" }, isOver(journal.state.status) ? undefined : timer.now())
  )
  const handOver = Effect.gen(function* () {
    const found = yield* choose(yield* topOf(top), { nodeId: wanted.nodeId, iteration: wanted.position })
    const { row, node } = found
    const command = yield* reopening(graph, found)
    const own = row.runId === journal.identity.runId ? journal : yield* takeOver(row)
    const place = { ...placeOf(node), attempt: node.attempt }
    own.emit({
      type: "RunHijacked",
      ...place,
      engine: command.engine,
      mode: "native-cli",
      resume: command.session,
      cwd: command.cwd
    })
    if (node.status !== "finished") own.emit({ type: "CheckpointSaved", ...place, checkpoint: handedOver })
    yield* own === journal ? own.flush : own.close({ type: "RunInterrupted" })
    yield* attend(command, node.nodeId)
    return { runId: journal.identity.runId, nodeId: node.nodeId }
  })
  return yield* Effect.tap(
    Effect.onError(handOver, () => Effect.ignore(letGo)),
    letGo
  )
}, Effect.scoped)
