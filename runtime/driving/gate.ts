import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import { family, type Node } from "../../dsl/Graph.ts"
import type { Json } from "../../dsl/Json.ts"
import type { Type } from "../../dsl/schema/Type.ts"
import type { Verdict } from "../journal/NodeState.ts"
import type { Visit } from "./Frame.ts"
import { topics } from "./Mailbox.ts"
import { waitFor } from "./wait.ts"

export interface Question {
  readonly title: string
  readonly summary?: string | undefined
  readonly metadata?: Json | undefined
  readonly autoApproveAtMs?: number | undefined
  /** For a decision that somebody else checks. */
  readonly decisionSchema?: Json | undefined
}

/** Asks a person, once for each address, and for each tool call there. `question` is needed only the first time. */
export const askApproval = Effect.fnUntraced(function* <E>(
  visit: Visit,
  question: Effect.Effect<Question, E>,
  { callId, type }: { readonly callId?: string; readonly type?: Type | undefined } = {}
): Effect.fn.Return<Verdict, E> {
  const { journal, session, state } = visit.run
  const gate = () => visit.stored?.gates?.get(callId ?? "")
  const ask = ({ title, summary, metadata, autoApproveAtMs, decisionSchema }: Question) => {
    visit.emit({ type: "NodeWaitingApproval" })
    visit.emit({
      type: "ApprovalRequested",
      callId,
      title,
      summary,
      metadata,
      autoApproveAtMs,
      decisionSchema: type?.jsonSchema() ?? decisionSchema
    })
  }

  for (;;) {
    const { asked, verdict } = gate() ?? {}
    if (verdict !== undefined) return verdict
    if (asked === undefined) {
      ask(yield* question)
      continue
    }
    const topic = topics.decision(visit.runId, asked.seq)
    const dueAtMs = asked.autoApproveAtMs

    const answer = () => {
      const { key, message } = session.mailbox.take<"decision">(topic) ?? {}
      if (key === undefined || message === undefined) {
        if (dueAtMs === undefined || visit.now < dueAtMs) return undefined
        visit.emit({ type: "ApprovalAutoApproved", callId, decidedBy: "auto", decidedAtMs: visit.now })
        return true
      }
      journal.consume(key)
      const { approved, note, decidedBy, sentAtMs } = message
      const checked = checkDecision(type, message)
      if (Result.isSuccess(checked)) {
        const decided = { callId, note, decidedBy, decision: checked.success, decidedAtMs: sentAtMs }
        visit.emit({ type: approved ? "ApprovalGranted" : "ApprovalDenied", ...decided })
      } else {
        visit.emit({ type: "MessageRejected", reason: checked.failure, data: message.decision ?? null })
        ask(asked)
      }
      return true
    }

    // A run that failed or was cancelled forgot its waits. An answer that came in time still counts.
    if (!state.waits.has(visit.address)) void (answer() ?? ask(asked))
    else yield* waitFor(visit, { status: "waiting-approval", topic, dueAtMs }, answer)
  }
})

/** Whoever approves must give the decision that the node asks for. Whoever denies need not. */
export const checkDecision = (
  type: Type | undefined,
  { approved, decision }: { readonly approved: boolean; readonly decision?: Json | undefined }
): Result.Result<Json | undefined, string> =>
  type === undefined || (!approved && decision === undefined) ? Result.succeed(decision) : type.store(decision)

/** The types of the decisions that a sandbox's child may be asking for. All that comes out of there is their schema. */
export const relayedTypes = ({ graph }: Node<"sandbox">, schema: Json | undefined): ReadonlyArray<Type> =>
  [...family(graph)]
    .flatMap(({ nodes }) => [...nodes.values()])
    .flatMap((node) => (node.kind === "approval" ? (node.decision ?? []) : []))
    .filter((type) => JSON.stringify(type.jsonSchema()) === JSON.stringify(schema))

export const denial = ({ decidedBy, note }: Verdict, what: string) => ({
  code: "APPROVAL_DENIED",
  message: `${what} was denied${decidedBy ? ` by ${decidedBy}` : ""}${note ? `: ${note}` : "."}`
})
