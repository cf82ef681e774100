import * as Effect from "effect/Effect"
import type { Action } from "../../dsl/Graph.ts"
import { isRecord, type Json } from "../../dsl/Json.ts"
import type { AgentRequest } from "../../services/agents/Agent.ts"
import { AgentService } from "../../services/agents/AgentService.ts"
import { agentTypes } from "../../services/agents/agentTypes.ts"
import { Blobs } from "../../services/persistence/Blobs.ts"
import { resolveInRoot, writeInRoot } from "../../services/tools/paths.ts"
import { cascade } from "../../services/voice/cascade/cascade.ts"
import { mockReply } from "../../services/voice/cascade/mockReply.ts"
import { replyWithAgent } from "../../services/voice/cascade/Reply.ts"
import { converse } from "../../services/voice/conversation/converse.ts"
import type { LineEvent } from "../../services/voice/conversation/Line.ts"
import { deviceLine } from "../../services/voice/conversation/lines/deviceLine.ts"
import { fileLine } from "../../services/voice/conversation/lines/fileLine.ts"
import { Switchboard } from "../../services/voice/conversation/lines/Switchboard.ts"
import type { Voice } from "../../services/voice/Voice.ts"
import type { Attempt } from "../actions/Attempt.ts"
import { listedBy, makeToolbox, offeredTools } from "../actions/toolbox.ts"
import { checkBudget, reportUsage } from "../driving/budget.ts"
import type { Evaluated } from "./evaluateConverse.ts"
import { namesOfVoice } from "./useVoice.ts"

type Converse = Action<"converse">

/** Usage goes under the name of whoever spent it. */
const saveAs =
  (spender: string, attempt: Attempt): AgentRequest["save"] =>
  ({ checkpoint, usage }) =>
    Effect.suspend(() => {
      if (checkpoint !== undefined) attempt.report({ type: "CheckpointSaved", checkpoint })
      if (usage !== undefined) reportUsage(attempt, spender, usage)
      return Effect.andThen(attempt.run.commit, checkBudget(attempt))
    })

const lineOf = Effect.fnUntraced(function* ({ line }: Evaluated, attempt: Attempt) {
  if (line.kind === "file") return yield* fileLine({ ...line, root: attempt.cwd })
  if (line.kind === "device") return deviceLine
  const { runId, stepId: nodeId, frame } = attempt
  const jack = yield* (yield* Switchboard).line({ runId, nodeId, iteration: frame.position || undefined })
  attempt.report({ type: "NodeOutput", stream: "stderr", text: "Waiting for a caller at the server's /v1/realtime.\n" })
  return jack
})

/** A cascade's agent takes no permit: a person who is waiting for an answer cannot queue behind other steps. */
const replyOf = Effect.fnUntraced(function* (agent: AgentRequest["agent"], { allowTools }: Converse, attempt: Attempt) {
  const { mock } = attempt.run.session.settings
  const { stepId, cwd } = attempt
  if (mock !== undefined) return mockReply((Object.hasOwn(mock, stepId) && mock[stepId]) || [])
  return replyWithAgent((yield* AgentService).ask, { agent, cwd, allowTools, save: saveAs(agent.name, attempt) })
})

const toolsOf = ({ cascade, tools, allowTools }: Converse, { run }: Attempt) => {
  const agent = cascade?.agent
  const callsNone = agent && (run.session.settings.mock || ("type" in agent && agentTypes[agent.type]?.ownTools))
  return callsNone ? Effect.succeed([]) : offeredTools(run, tools ?? (agent && listedBy(agent)), allowTools)
}

/** A conversation outlasts a failed attempt. Only one that ended without its output has to be held afresh. */
const checkpointsOf = ({ output }: Converse, { stored }: Attempt) => {
  let kept: ReadonlyArray<Json> = []
  const has = (key: string) => kept.some((checkpoint) => isRecord(checkpoint) && key in checkpoint)
  for (const saved of stored?.earlierCheckpoints ?? []) {
    kept = [...kept, ...saved]
    if (output !== undefined && has("endedBy") && !has("output")) kept = []
  }
  return [...kept, ...(stored?.checkpoints ?? [])]
}

/** Whatever the line is sent is a sign of life, and each spoken turn is a line of the step's output. */
const show = (attempt: Attempt) => (event: LineEvent) => {
  attempt.onBeat?.()
  if (event.type !== "Turn" || event.turn.role === "tool" || event.turn.text === "") return
  attempt.report({ type: "NodeOutput", stream: "stdout", text: `${event.turn.role}: ${event.turn.text}\n` })
}

/** One attempt of a `converse` step, from its start or from what the journal holds of it. */
export const holdConversation = Effect.fnUntraced(function* (
  action: Converse,
  given: Evaluated,
  voice: Voice,
  attempt: Attempt
) {
  const { saveTo, transcriptTo, language } = given
  const { output, fallbacks, speakFirst, bargeIn, silenceTimeoutMs, record, cascade: stages } = action
  // Before anyone has spoken in vain.
  for (const path of [saveTo, transcriptTo]) if (path !== undefined) yield* resolveInRoot(attempt.cwd, path)
  yield* checkBudget(attempt)

  const { name, model } = namesOfVoice(attempt)
  const result = yield* converse({
    voice: stages
      ? cascade(voice, { ...stages, language, reply: yield* replyOf(stages.agent, action, attempt) })
      : voice,
    toolbox: makeToolbox(attempt, yield* toolsOf(action, attempt)),
    line: yield* lineOf(given, attempt),
    instructions: given.instructions,
    variables: given.variables,
    speaker: given.speaker,
    output: output && { jsonSchema: output.jsonSchema(), check: output.store },
    fallbacks,
    speakFirst,
    bargeIn,
    silenceTimeoutMs,
    record,
    model,
    checkpoints: checkpointsOf(action, attempt),
    save: saveAs(name, attempt),
    onEvent: show(attempt)
  })

  if (saveTo !== undefined && result.audio !== null) {
    const { data } = yield* (yield* Blobs).get(result.audio.blob)
    yield* writeInRoot(attempt.cwd, saveTo, data)
  }
  if (transcriptTo !== undefined)
    yield* writeInRoot(attempt.cwd, transcriptTo, `${JSON.stringify(result.transcript, null, 2)}\n`)
  return result
}, Effect.scoped)
