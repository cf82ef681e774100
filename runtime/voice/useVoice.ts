import * as Effect from "effect/Effect"
import { family, type Graph, type Node, type Provider, retryPolicy } from "../../dsl/Graph.ts"
import { isRecord } from "../../dsl/Json.ts"
import type { ChosenVoice, Voiced } from "../../dsl/Voice.ts"
import type { BlobRef } from "../../services/persistence/Blobs.ts"
import type { OpenVoice, VoiceUse } from "../../services/voice/OpenVoice.ts"
import { VoiceService } from "../../services/voice/VoiceService.ts"
import type { Attempt } from "../actions/Attempt.ts"
import { redact, type StepError } from "../driving/problem.ts"
import { hold } from "./HeldVoice.ts"

const chosenFor = (node: Node, graph: Graph): ChosenVoice => {
  for (const { voices } of family(graph)) {
    const chosen = voices.get(node)
    if (chosen !== undefined) return chosen
  }
  throw new Error(`"${node.id}" has no voice, which linking the graph should have refused.`)
}

/** What events and usage call the step's voice. */
export const namesOfVoice = ({ node, run }: Attempt) => {
  const { provider } = chosenFor(node, run.graph)
  const { type, options } = "type" in provider ? provider : { type: "imported", options: undefined }
  return { name: provider.name, type, model: String(options?.["model"] ?? type) }
}

/** What a cached result depends on, of the step's voice. */
export const describeVoice = ({ voice }: Voiced, { node, run, frame }: Attempt) => {
  const { provider, others } = chosenFor(node, run.graph)
  const describe = (it: Provider) => ("type" in it ? [it.name, it.type, it.options] : [it.name, run.state.source])
  const parts = "type" in provider && provider.type === "composite" ? others : []
  return [[provider, ...parts].map(describe), voice ? undefined : frame.voice?.speaker]
}

/** Does a step's work with its own voice or the enclosing node's, between the events that say so. */
export const useVoice = Effect.fnUntraced(function* <A, R>(
  { voice }: Voiced,
  attempt: Attempt,
  operation: "speak" | "listen" | "converse",
  work: (voice: OpenVoice) => Effect.Effect<A, StepError, R>
) {
  const chosen = chosenFor(attempt.node, attempt.run.graph)
  const held = (voice ? undefined : attempt.frame.voice) ?? (yield* hold(chosen))
  const { name, type } = namesOfVoice(attempt)
  const about = { operation, voice: name, provider: type }
  const startedAtMs = attempt.now
  attempt.report({ type: "VoiceStarted", ...about })
  yield* attempt.run.commit
  const result = yield* held.open.pipe(
    Effect.flatMap((open) => work(open.withSpeaker(held.speaker))),
    Effect.tapError(({ code, message }) =>
      Effect.sync(() => attempt.report({ type: "VoiceError", ...about, error: { code, message: redact(message) } }))
    )
  )
  attempt.report({ type: "VoiceFinished", ...about, durationMs: attempt.now - startedAtMs })
  return result
}, Effect.scoped)

export const preflightVoice = (node: Node, graph: Graph, ...uses: ReadonlyArray<VoiceUse>) => {
  const { provider, others } = chosenFor(node, graph)
  return VoiceService.use((voices) => Effect.mapError(voices.preflight(provider, others, uses), (it) => it.message))
}

const passing = new Set(["VOICE_RATE_LIMITED", "VOICE_UNAVAILABLE", "VOICE_TIMEOUT"])
const patient = retryPolicy({ maxAttempts: 3, backoff: "exponential" })

/** Without a `retry` of its own, a step sits out a short outage. A key that was refused is never sent again. */
export const retryVoice = (
  _: unknown,
  { node }: Attempt,
  { code }: StepError,
  planned: (policy: Node<"step">["retry"]) => number | undefined
) => (code === "VOICE_AUTH" ? undefined : planned(node.retry ?? (passing.has(code) ? patient : undefined)))

/** Throws unless the value under `key` can be audio. */
export const audioSource = (key: string, given: unknown): BlobRef | string => {
  if (typeof given === "string" && given !== "") return given
  if (isRecord(given) && typeof given["blob"] === "string") return given as BlobRef
  const shown = JSON.stringify(given)?.slice(0, 80) ?? "nothing"
  throw new TypeError(`"${key}" must be a path, or a blob reference such as a speak step's audio, not ${shown}.`)
}
