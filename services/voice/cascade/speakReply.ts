import type * as Cause from "effect/Cause"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Queue from "effect/Queue"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import type { Toolbox, ToolOutcome } from "../../tools/Tool.ts"
import type { Pcm } from "../Voice.ts"
import type { VoiceError } from "../VoiceError.ts"
import type { ToolResult } from "../VoiceSession.ts"
import type { Reply, ReplyRequest } from "./Reply.ts"
import { splitSentences } from "./sentences.ts"

/** What a reply comes to, in order. */
export type Part =
  | { readonly type: "sentence"; readonly text: string; readonly audio?: Pcm }
  | { readonly type: "call"; readonly name: string; readonly arguments: string; resolve(result: ToolResult): void }
  /** Every call so far has its result, and what follows answers them. */
  | { readonly type: "next" }

const parseJson = Schema.decodeUnknownResult(Schema.fromJsonString(Schema.Json))

const outcomeOf = ({ output, failed }: ToolResult): ToolOutcome =>
  failed
    ? { status: "error", error: { code: "TOOL_FAILED", message: output } }
    : { status: "success", output: Result.getOrElse(parseJson(output), () => output) }

/** Runs a reply, and has each sentence synthesized while the next is still being written. */
export const speakReply = (
  reply: Reply,
  request: Pick<ReplyRequest, "instructions" | "history"> & Pick<Toolbox, "tools">,
  synthesize: (text: string) => Effect.Effect<Pcm, VoiceError>
): Stream.Stream<Part, VoiceError> => {
  const write = Effect.fnUntraced(function* (parts: Queue.Queue<Part, VoiceError | Cause.Done>) {
    let unfinished = ""
    let streamed = false
    let openCalls = 0

    const say = (text: string) => void (text !== "" && Queue.offerUnsafe(parts, { type: "sentence", text }))
    const onText = (delta: string) => {
      const { sentences, rest } = splitSentences(unfinished + delta)
      sentences.forEach(say)
      unfinished = rest
      streamed ||= delta !== ""
    }
    const finishSentence = () => {
      say(unfinished)
      unfinished = ""
    }

    const call: Toolbox["call"] = Effect.fnUntraced(function* ({ name, input }) {
      const outcome = yield* Deferred.make<ToolOutcome>()
      const resolve = (result: ToolResult) => {
        if (--openCalls === 0) Queue.offerUnsafe(parts, { type: "next" })
        Deferred.doneUnsafe(outcome, Effect.succeed(outcomeOf(result)))
      }
      finishSentence()
      openCalls++
      Queue.offerUnsafe(parts, { type: "call", name, arguments: JSON.stringify(input), resolve })
      return yield* Deferred.await(outcome)
    })

    const { instructions, history, tools } = request
    const text = yield* reply({ instructions, history, toolbox: { tools, call }, onText })
    if (!streamed) onText(text)
    finishSentence()
  })

  return Stream.callback<Part, VoiceError>((parts) => Effect.forkScoped(Queue.into(write(parts), parts))).pipe(
    Stream.mapEffect(
      (part): Effect.Effect<Part, VoiceError> =>
        part.type === "sentence" && /[\p{L}\p{N}]/u.test(part.text)
          ? Effect.map(synthesize(part.text.trim()), (audio) => ({ ...part, audio }))
          : Effect.succeed(part),
      { concurrency: 2 }
    )
  )
}
