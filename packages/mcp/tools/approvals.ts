import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { Waiting } from "../../../runtime/protocol.ts"
import { Runs } from "../../../runtime/Runs.ts"
import { Driver } from "../../server/Driver.ts"
import * as p from "../parameters.ts"
import { poll } from "../poll.ts"
import { Summary, summaryOf } from "../summary.ts"
import { defineTool, type Refusal } from "../Tool.ts"

const Approval = Schema.Struct({ ...Waiting.fields, workflowName: Schema.String })
type Approval = typeof Approval.Type

const mostListed = 200

const filters = {
  runId: p.text("Only those of this run and its children"),
  workflowName: p.text("Only those of this workflow"),
  nodeId: p.text("Only those at this node")
}

const approvalsOf = Effect.fnUntraced(function* (id: string) {
  const runs = yield* Runs
  const { waiting } = yield* runs.status(id)
  const found: Array<Approval> = []
  for (const [runId, waits] of Map.groupBy(waiting, (wait) => wait.runId)) {
    const { workflow: workflowName } = yield* runs.detail(runId, 1)
    for (const wait of waits) if (wait.kind === "approval") found.push({ ...wait, workflowName })
  }
  return found
})

const allApprovals = Effect.fnUntraced(function* (workflow: string | undefined) {
  const runs = yield* Runs
  const found: Array<Approval> = []
  for (let after: string | null | undefined; after !== null;) {
    const page: Effect.Success<ReturnType<typeof runs.list>> = yield* runs.list({
      asking: true,
      workflow,
      after,
      limit: 1000
    })
    for (const { runId, workflow: workflowName, approvals } of page.runs) {
      // A listing holds a run's first hundred only.
      const own = approvals.length < 100 ? approvals : (yield* approvalsOf(runId)).filter((it) => it.runId === runId)
      for (const approval of own) found.push({ ...approval, workflowName })
    }
    after = page.next
  }
  return found
})

const pending = Effect.fnUntraced(function* ({ runId, workflowName, nodeId }: Schema.Struct.Type<typeof filters>) {
  const found = yield* runId === undefined ? allApprovals(workflowName) : approvalsOf(runId)
  return found.filter(
    (it) => it.workflowName === (workflowName ?? it.workflowName) && it.nodeId === (nodeId ?? it.nodeId)
  )
})

export const listPendingApprovals = defineTool(
  "list_pending_approvals",
  {
    description: `Lists the approvals that wait for a decision: the first ${mostListed}, and how many there are.`,
    effect: "reads",
    parameters: filters,
    data: { approvals: Schema.Array(Approval), total: Schema.Finite }
  },
  (given) => Effect.map(pending(given), (found) => ({ approvals: found.slice(0, mostListed), total: found.length }))
)

const unclear = (matches: ReadonlyArray<Approval>): Refusal => ({
  code: "INVALID_INPUT",
  message:
    matches.length === 0
      ? "No pending approval matches. list_pending_approvals shows those that there are."
      : `${matches.length} pending approvals match. Choose one with runId, nodeId or iteration.`,
  details: { matches: matches.slice(0, mostListed) }
})

export const resolveApproval = defineTool(
  "resolve_approval",
  {
    description:
      "Approves or denies the one pending approval that the filters pick out, and the run goes on. It cannot be undone. If several match, nothing is decided and they are listed.",
    effect: "destroys",
    parameters: {
      action: Schema.Literals(["approve", "deny"]),
      ...filters,
      iteration: p.iteration("Any, if it is left out"),
      note: p.text("Stored with the decision"),
      decidedBy: p.text("Who decided"),
      decision: p.json("A value for the workflow, which must fit the approval's schema")
    },
    data: { action: Schema.String, approval: Approval, run: Summary }
  },
  Effect.fnUntraced(function* ({ action, iteration, note, decidedBy, decision, ...filter }) {
    const [runs, driver] = [yield* Runs, yield* Driver]
    const matches = (yield* pending(filter)).filter(({ position = "0" }) => position === String(iteration ?? position))
    const [approval] = matches
    if (approval === undefined || matches.length > 1) return yield* Effect.fail(unclear(matches))

    const { runId, nodeId, position, sinceMs } = approval
    yield* runs.decide(runId, action === "approve", { nodeId, iteration: position, note, decidedBy, decision }).pipe(
      Effect.andThen(driver.wake(runId)),
      Effect.uninterruptible,
      Effect.mapError((error) => (error.code === "NO_PENDING_APPROVAL" ? unclear([]) : error))
    )
    // So that the caller's next look does not find the same approval still there.
    const isSame = (it: Waiting) => it.nodeId === nodeId && it.position === position && it.sinceMs === sinceMs
    yield* poll(runs.status(runId), ({ waiting }) => !waiting.some(isSame), { timeoutMs: 5000 })
    return { action, approval, run: yield* summaryOf(runId) }
  })
)
