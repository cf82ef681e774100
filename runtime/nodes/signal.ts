import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import { anyJson } from "../../dsl/schema/Type.ts"
import type { Visit } from "../driving/Frame.ts"
import { type Message, topics } from "../driving/Mailbox.ts"
import { waitFor } from "../driving/wait.ts"

/** Takes the oldest signal of its name. One that was sent in time counts, however late the run is resumed. */
export const signal = Effect.fnUntraced(function* (visit: Visit<"signal">) {
  const { node, run } = visit
  const { name, output, timeoutMs } = node
  const dueAtMs = visit.stored?.dueAtMs ?? (timeoutMs === undefined ? undefined : visit.now + timeoutMs)
  const announced = run.state.waits.get(visit.address)
  if (announced?.type !== "NodeWaitingSignal" || announced.name !== name || announced.timeoutAtMs !== dueAtMs) {
    visit.emit({ type: "NodeWaitingSignal", name, dataSchema: output?.jsonSchema(), timeoutAtMs: dueAtMs })
  }

  const topic = topics.signal(name)
  const chains = [...run.lineage()].map(({ journal }) => journal.identity.chainId)
  const isOurs = ({ chainId, sentAtMs }: Message<"signal">) =>
    chains.includes(chainId) && sentAtMs <= (dueAtMs ?? Infinity)

  const received = yield* waitFor(visit, { status: "waiting-event", topic, dueAtMs }, () => {
    for (let letter; (letter = run.session.mailbox.take(topic, isOurs));) {
      const { data, sentAtMs } = letter.message
      const checked = (output ?? anyJson).store(data)
      run.journal.consume(letter.key)
      if (Result.isFailure(checked)) visit.emit({ type: "MessageRejected", reason: checked.failure, data })
      else {
        visit.emit({ type: "SignalReceived", name, sentAtMs })
        return visit.finish(checked.success)
      }
    }
    return dueAtMs !== undefined && visit.now >= dueAtMs ? "timeout" : undefined
  })

  if (received !== "timeout") return received
  if (node.onTimeout === "continue") return void visit.emit({ type: "NodeSkipped", reason: "timeout" })
  return yield* visit.fail({
    code: "SIGNAL_TIMEOUT",
    message: `No signal "${name}" came in time. Resume the run to wait again.`
  })
})
