import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import { hash, randomUUID } from "node:crypto"
import { suggest } from "../../dsl/Diagnostic.ts"
import { family, type Graph, type Node } from "../../dsl/Graph.ts"
import { toJson } from "../../dsl/Json.ts"
import type { RunRow } from "../../services/persistence/RunRow.ts"
import { checkDecision, relayedTypes } from "../driving/gate.ts"
import { type Message, topics } from "../driving/Mailbox.ts"
import { Backend } from "../journal/Backend.ts"
import type { EventOf } from "../journal/Event.ts"
import { readState } from "../journal/read.ts"
import { isOver, type RunState } from "../journal/RunState.ts"
import type { DecisionRequest, SignalRequest } from "../protocol.ts"
import { refuse } from "../RunError.ts"
import { findHead } from "./find.ts"
import { graphOf } from "./graphOf.ts"
import { toWaiting, waitsOf } from "./report.ts"
import { blockerOf } from "./why.ts"

// A message is only stored here. Whoever drives the run, now or later, reads it.

/** The nodes that a message may be for. Without the workflow there is no telling, and the run checks it on arrival. */
const nodesOf = (row: RunRow, state: RunState, given: Graph | undefined) =>
  graphOf(row, state, given).pipe(
    Effect.map((graph): ReadonlyArray<Node> | undefined =>
      [...family(graph)].flatMap(({ nodes }) => [...nodes.values()])
    ),
    Effect.catchTag(["RunError", "WorkflowInvalid"], () => Effect.undefined)
  )

/** The first reason, if the value fits none of the nodes that it may be for. */
const misfit = (results: ReadonlyArray<Result.Result<unknown, string>>) =>
  results.some(Result.isSuccess) ? undefined : results.find(Result.isFailure)?.failure

const post = Effect.fnUntraced(function* (row: RunRow, key: string, message: Message) {
  const json = toJson(message)
  if (Result.isFailure(json)) return yield* refuse("INVALID_INPUT", `This cannot be sent: ${json.failure}.`)
  return yield* (yield* Backend).persistence.inbox.post(row.homeId, { key, message: JSON.stringify(json.success) })
})

/** Approves or denies the one pending approval that the request picks out, of the run or its children. */
export const decide = Effect.fnUntraced(function* (
  id: string,
  approved: boolean,
  request: DecisionRequest = {},
  graph?: Graph
) {
  const { persistence, timer } = yield* Backend
  const { nodeId, iteration, note, decidedBy, decision } = request
  const row = yield* findHead(id)
  // The inbox first: an answer that is taken between the two readings then shows in one or the other.
  const answered = new Set((yield* persistence.inbox.peek(row.homeId)).map(({ key }) => key))
  const state = yield* readState(row.runId)
  const pending = (yield* waitsOf(state)).filter(
    (wait): wait is EventOf<"ApprovalRequested"> =>
      wait.type === "ApprovalRequested" && !answered.has(topics.decision(wait.runId, wait.seq))
  )
  const matching = pending.filter(
    (wait) =>
      (nodeId ?? wait.nodeId) === wait.nodeId && (iteration === undefined || iteration === (wait.position ?? "0"))
  )
  const own = nodeId === undefined ? [] : matching.filter(({ runId }) => runId === row.runId)
  const [asked, other] = own.length > 0 ? own : matching

  if (asked === undefined || other !== undefined) {
    const listed = (other ? matching : pending).slice(0, 20).map((wait) => blockerOf(toWaiting(wait), row.runId, false))
    const choices = listed
      .map(
        ({ reason, unblocker }) => `\n  ${reason}\n    ${approved ? unblocker : unblocker.replace("approve", "deny")}`
      )
      .join("")
    if (other !== undefined)
      return yield* refuse(
        "AMBIGUOUS",
        `Run ${row.runId} has ${matching.length} pending approvals. Choose one:${choices}`
      )
    const what =
      pending.length > 0 ? `no such pending approval. It has:${choices}` : `no pending approval: it is ${state.status}.`
    return yield* refuse("NO_PENDING_APPROVAL", `Run ${row.runId} has ${what}`)
  }

  const nodes = asked.decisionSchema === undefined ? [] : ((yield* nodesOf(row, state, graph)) ?? [])
  const types = nodes.flatMap((node) => {
    if (node.id !== asked.nodeId) return []
    if (node.kind === "sandbox") return relayedTypes(node, asked.decisionSchema)
    return node.kind === "approval" && node.decision ? [node.decision] : []
  })
  const why = misfit(types.map((type) => checkDecision(type, { approved, decision })))
  if (why !== undefined)
    return yield* refuse(
      "INVALID_INPUT",
      `The decision does not fit "${asked.nodeId}": ${why}. It takes ${JSON.stringify(asked.decisionSchema)}.`
    )

  const message = {
    type: "decision",
    runId: asked.runId,
    askedSeq: asked.seq,
    approved,
    note,
    decidedBy,
    decision,
    sentAtMs: timer.now()
  } as const
  if (yield* post(row, topics.decision(asked.runId, asked.seq), message)) return toWaiting(asked)
  return yield* refuse("NO_PENDING_APPROVAL", `Somebody else has just decided "${asked.nodeId}" of run ${asked.runId}.`)
})

/** Stores a signal until a node takes it. `duplicate` is true if its key was used before, and nothing was stored. */
export const signal = Effect.fnUntraced(function* (
  id: string,
  { name, data = null, key }: SignalRequest,
  graph?: Graph
) {
  const { persistence, timer } = yield* Backend
  const row = yield* findHead(id)
  const unique = `signal ${key === undefined ? randomUUID() : hash("sha256", JSON.stringify([row.chainId, name, key]))}`
  if (isOver(row.status) && row.status !== "failed") {
    if (yield* persistence.inbox.has(row.homeId, unique)) return { runId: row.runId, duplicate: true }
    return yield* refuse("RUN_ENDED", `Run ${row.runId} is ${row.status}, so it takes no more signals.`)
  }

  const signals = (yield* nodesOf(row, yield* readState(row.runId), graph))?.filter((node) => node.kind === "signal")
  const named = signals?.filter((node) => node.name === name) ?? []
  if (signals !== undefined && named.length === 0) {
    const hint = suggest(name, new Set(signals.map((node) => node.name)))
    return yield* refuse(
      "INVALID_INPUT",
      `${row.workflow} never waits for a signal ${JSON.stringify(name.slice(0, 200))}.${hint}`
    )
  }
  const why = misfit(named.map(({ output }) => output?.store(data) ?? Result.succeed(data)))
  if (why !== undefined) return yield* refuse("INVALID_INPUT", `The data does not fit the signal "${name}": ${why}.`)
  const isNew = yield* post(row, unique, { type: "signal", name, chainId: row.chainId, data, sentAtMs: timer.now() })
  return { runId: row.runId, duplicate: !isNew }
})
