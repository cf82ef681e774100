import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as Stream from "effect/Stream"
import { VoiceError } from "../../VoiceError.ts"
import { ConversationError } from "../ConversationError.ts"
import { type CallerInput, type Connection, type Line, LINE_RATE, type LineEvent } from "../Line.ts"
import * as Mailbox from "../../Mailbox.ts"
import type { Call, ConversationAddress, Switchboard } from "./Switchboard.ts"

const MAX_MESSAGES = 8192
const MAX_UNREAD_SECONDS = 120

const makeCall = Effect.gen(function* () {
  const tooFast = `The caller got more than ${MAX_UNREAD_SECONDS} s or ${MAX_MESSAGES} messages ahead. Send in real time.`
  const inputs = yield* Mailbox.make<CallerInput>(MAX_MESSAGES, tooFast)
  const events = yield* Mailbox.make<LineEvent>(MAX_MESSAGES, `The caller left ${MAX_MESSAGES} events unread.`)
  const sizeOf = (input: CallerInput) => ("samples" in input ? input.samples.length : 0)
  let unread = 0
  const end = () => [inputs, events].forEach((mailbox) => mailbox.end())
  // A caller's fault costs that caller the line, and the conversation nothing.
  const refuse = (error: VoiceError) => {
    events.fail(Cause.fail(error))
    inputs.end()
  }
  const call: Call = {
    events: Stream.ensuring(events.stream, Effect.sync(inputs.end)),
    send(input) {
      unread += sizeOf(input)
      if (unread <= MAX_UNREAD_SECONDS * LINE_RATE) inputs.put(input)
      else refuse(new VoiceError({ code: "VOICE_QUEUE_FULL", message: tooFast }))
    }
  }
  const input = inputs.stream.pipe(
    Stream.map((input) => {
      unread -= sizeOf(input)
      return input
    }),
    Stream.catch((error) => Stream.drain(Stream.fromEffect(Effect.sync(() => refuse(error)))))
  )
  return { call, connection: { input, send: events.put } satisfies Connection, end }
})

type Caller = Effect.Success<typeof makeCall>

interface Jack {
  readonly address: ConversationAddress
  /** Open while there is a caller that the conversation has not yet picked up. */
  readonly ringing: Latch.Latch
  caller: Caller | undefined
}

export const makeSwitchboard = (): Switchboard["Service"] => {
  const jacks = new Set<Jack>()

  const line = Effect.fnUntraced(function* (address: ConversationAddress) {
    const jack: Jack = { address, ringing: yield* Latch.make(), caller: undefined }
    yield* Effect.acquireRelease(
      Effect.sync(() => jacks.add(jack)),
      () => Effect.sync(() => jacks.delete(jack) && jack.caller?.end())
    )
    const open = Effect.fnUntraced(function* () {
      while (jack.caller === undefined || !Latch.isOpen(jack.ringing)) yield* jack.ringing.await
      Latch.closeUnsafe(jack.ringing)
      const { connection, end } = jack.caller
      yield* Effect.addFinalizer(() => Effect.sync(end))
      return connection
    })
    return { open } satisfies Line
  })

  const attach = Effect.fnUntraced(function* ({ runId, nodeId, iteration }: ConversationAddress) {
    const [jack, other] = [...jacks].filter(
      ({ address }) =>
        address.runId === runId && address.nodeId === nodeId && (iteration ?? address.iteration) === address.iteration
    )
    if (jack === undefined || other !== undefined) {
      const message = other
        ? `Step ${nodeId} of run ${runId} is holding several conversations. Name the iteration.`
        : `Step ${nodeId} of run ${runId} is not waiting for a caller in this process.`
      return yield* new ConversationError({ code: "CONVERSATION_NOT_FOUND", message })
    }
    const caller = yield* Effect.acquireRelease(makeCall, (caller) =>
      Effect.sync(() => {
        caller.end()
        if (jack.caller !== caller) return
        jack.caller = undefined
        Latch.closeUnsafe(jack.ringing)
      })
    )
    // The newest caller wins, since one that comes back may do so before its dead socket has been noticed.
    jack.caller?.end()
    jack.caller = caller
    yield* jack.ringing.open
    return caller.call
  })

  const conversations = Effect.sync(() =>
    Array.from(jacks, ({ address, caller }) => ({ ...address, attached: caller !== undefined }))
  )

  return { line, attach, conversations }
}
