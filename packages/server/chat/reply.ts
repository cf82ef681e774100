import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Children } from "../../../dsl/Graph.ts"
import { isRecord, type Json } from "../../../dsl/Json.ts"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import { Catalog } from "../../../runtime/loading/catalog.ts"
import { Runs } from "../../../runtime/Runs.ts"
import { type Refused, reject } from "../failures.ts"
import { Closing } from "../sse.ts"
import { Starter } from "../Starter.ts"
import type { Message } from "./wire.ts"

/** The steps whose answer is the run's output word for word, and so can be passed on as it is written. */
const speakersIn = (nodes: Children): ReadonlyArray<string> => {
  const last = nodes.at(-1)
  if (last?.kind === "step") return last.action.kind === "prompt" && last.output === undefined ? [last.id] : []
  if (last?.kind === "branch") return [last.children, last.otherwise].flatMap(speakersIn)
  return last?.kind === "sequence" || last?.kind === "component" || last?.kind === "voice"
    ? speakersIn(last.children)
    : []
}

const textOf = (output: Json): string => {
  const text = isRecord(output) ? output["text"] : (output ?? "")
  return typeof text === "string" ? text : JSON.stringify(output)
}

const inputOf = (given: ReadonlyArray<Message>, sessionId: string) => {
  const messages = given.map(({ role, content, models }) => ({
    role,
    content: typeof content === "string" ? content : (content ?? []).map(({ text }) => text).join("\n"),
    ...(models?.prosody?.scores && { prosody: models.prosody.scores })
  }))
  return { message: messages.findLast(({ role }) => role === "user")?.content ?? "", messages, sessionId }
}

const types = ["NodeOutput", "TokenUsageReported", "RunFinished", "RunFailed", "RunCancelled", "RunContinuedAsNew"]

/** Starts a run for one turn of a chat. `text` and `usage` are whole once `pieces` has ended. */
export const startReply = Effect.fnUntraced(function* (
  workflowId: string,
  messages: ReadonlyArray<Message>,
  sessionId: string
) {
  const runs = yield* Runs
  const closing = yield* Closing
  const speakers = speakersIn((yield* (yield* Catalog).find(workflowId)).children)
  const { runId } = yield* (yield* Starter).start({ workflowId, input: inputOf(messages, sessionId) })
  const whole = { text: "", usage: { prompt_tokens: 0, completion_tokens: 0, total_tokens: 0 } }
  let written = ""

  const piecesOf = (event: RunEvent): Stream.Stream<string, Refused> => {
    switch (event.type) {
      case "NodeOutput":
        if (event.stream !== "stdout" || !speakers.includes(event.nodeId)) return Stream.empty
        written += event.text
        return Stream.succeed(event.text)
      case "TokenUsageReported":
        whole.usage.prompt_tokens += event.inputTokens
        whole.usage.completion_tokens += event.outputTokens
        whole.usage.total_tokens += event.inputTokens + event.outputTokens
        return Stream.empty
      case "RunFinished":
        whole.text = textOf(event.output)
        if (written.trimEnd().endsWith(whole.text.trim())) return Stream.empty
        return Stream.succeed(written === "" ? whole.text : `\n\n${whole.text}`)
      case "RunContinuedAsNew":
        return follow(event.newRunId)
      case "RunFailed":
        return Stream.fail(reject("RUN_FAILED", `Run ${runId} failed. ${event.error.message}`))
      default:
        return Stream.fail(reject("RUN_FAILED", `Run ${runId} was cancelled.`))
    }
  }
  const follow = (id: string) => Stream.flatMap(runs.events(id, { types, follow: true }), piecesOf)

  const stopped = Effect.andThen(closing, reject("STOPPING", `The server stopped before run ${runId} had answered.`))
  return { runId, pieces: Stream.interruptWhen(follow(runId), stopped), whole }
})
