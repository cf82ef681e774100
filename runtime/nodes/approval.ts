import * as Effect from "effect/Effect"
import { toJson } from "../../dsl/Json.ts"
import type { Visit } from "../driving/Frame.ts"
import { askApproval, denial } from "../driving/gate.ts"

export const approval = Effect.fnUntraced(function* (visit: Visit<"approval">) {
  const { request, autoApprove, decision: type, onDeny } = visit.node
  const question = Effect.gen(function* () {
    const { title, summary, metadata } = yield* visit.evaluate(request)
    const isAutomatic = autoApprove !== undefined && (yield* visit.evaluate(autoApprove.when))
    return {
      title: String(title),
      summary,
      metadata: metadata === undefined ? undefined : yield* visit.check("EXPRESSION_FAILED", toJson(metadata)),
      autoApproveAtMs: isAutomatic ? visit.now + autoApprove.afterMs : undefined
    }
  })

  const verdict = yield* askApproval(visit, question, { type })
  const approved = verdict.type !== "ApprovalDenied"
  if (!approved && onDeny === "fail")
    return yield* visit.fail(denial(verdict, `"${visit.stored?.gates?.get("")?.asked.title}"`))
  if (!approved && onDeny === "skip") return void visit.emit({ type: "NodeSkipped", reason: "denied" })
  const { note = null, decidedBy = null, decision = null, decidedAtMs } = verdict
  return visit.finish({ approved, note, decidedBy, decidedAt: new Date(decidedAtMs).toISOString(), decision })
})
