import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import { addressOf } from "../../../runtime/journal/address.ts"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import { Runs } from "../../../runtime/Runs.ts"
import * as p from "../parameters.ts"
import { defineTool } from "../Tool.ts"

const place = {
  nodeId: Schema.String,
  position: Schema.optional(Schema.String),
  attempt: Schema.Finite,
  timestampMs: Schema.Finite
}
const Attempt = Schema.Struct({ ...place, agent: Schema.mutableKey(Schema.optional(Schema.String)) })
const Message = Schema.Struct({
  ...place,
  role: Schema.Literals(["user", "assistant", "tool", "stderr"]),
  text: Schema.mutableKey(Schema.String)
})

interface Thread {
  readonly attempt: typeof Attempt.Type
  last?: typeof Message.Type
}

const types = ["NodeStarted", "AgentAsked", "NodeOutput", "ToolCallStarted"]

const saidIn = (event: RunEvent): Pick<typeof Message.Type, "role" | "text"> | undefined => {
  if (event.type === "AgentAsked") return { role: "user", text: event.prompt }
  if (event.type === "NodeOutput") return { role: event.stream === "stdout" ? "assistant" : "stderr", text: event.text }
  if (event.type === "ToolCallStarted")
    return { role: "tool", text: `${event.toolName} ${JSON.stringify(event.input)}` }
  return undefined
}

export const getChatTranscript = defineTool(
  "get_chat_transcript",
  {
    description:
      "Gives what a run's agents were asked, said and called, oldest first, and the attempts that it was in.",
    effect: "reads",
    parameters: {
      runId: p.runId,
      all: p.toggle("List the attempts in which nothing was said too"),
      includeStderr: p.toggle("Include what agents wrote to stderr (true)"),
      tail: p.count("Only the last so many messages", 1)
    },
    data: { attempts: Schema.Array(Attempt), messages: Schema.Array(Message) }
  },
  Effect.fnUntraced(function* ({ runId, all, includeStderr = true, tail = Infinity }) {
    const threads: Array<Thread> = []
    const current = new Map<string, Thread>()
    const messages: Array<typeof Message.Type> = []

    const add = (event: RunEvent) => {
      if (!("attempt" in event) || event.attempt === undefined) return
      const { nodeId, position, attempt, timestampMs } = event
      const [address, where] = [addressOf(nodeId, position), { nodeId, position, attempt, timestampMs }]
      if (event.type === "NodeStarted") {
        const thread = { attempt: where }
        threads.push(thread)
        current.set(address, thread)
      }
      const [thread, said] = [current.get(address), saidIn(event)]
      if (thread === undefined || said === undefined || (said.role === "stderr" && !includeStderr)) return
      if (event.type === "AgentAsked") thread.attempt.agent = event.agent
      // Text is stored in pieces, as it streams.
      if (event.type === "NodeOutput" && thread.last?.role === said.role) thread.last.text += said.text
      else messages.push((thread.last = { ...where, ...said }))
    }

    yield* Stream.runForEach((yield* Runs).events(runId, { types }), (event) => Effect.sync(() => add(event)))
    const attempts = threads.filter(({ last }) => all || last !== undefined).map(({ attempt }) => attempt)
    return { attempts, messages: messages.slice(-tail) }
  })
)
