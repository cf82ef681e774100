import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import { basename } from "node:path"
import { stripVTControlCharacters } from "node:util"
import type { Command } from "../../process/startProcess.ts"
import type { AgentRequest } from "../Agent.ts"
import { classify, failure } from "../failures.ts"
import type { CliAgent, Update } from "./CliAgent.ts"
import { type Line, maxCharacters, programLines } from "./programLines.ts"

const tailCharacters = 2000

const parseEvent = Schema.decodeUnknownOption(Schema.fromJsonString(Schema.Unknown))

/** Cut at a space, so that no part of a key is left for redaction to miss. */
const tailOf = (text: string) => (text.length > tailCharacters ? text.slice(-tailCharacters).replace(/^\S*/, "") : text)

/** Runs a coding program to its end and gives its reply. `onUpdate` hears of each event before the next is read. */
export const readProgram = Effect.fnUntraced(function* (
  { events, statusOf }: Pick<CliAgent, "events" | "statusOf">,
  command: Command,
  show: AgentRequest["onOutput"],
  onUpdate: (update: Update) => Effect.Effect<void>
) {
  const program = basename(command.program)
  let reply: string | undefined
  let error: string | undefined
  let status: number | undefined
  let tail = ""

  const read = ({ stream, text }: Line): ReadonlyArray<Update> => {
    const event = events && stream === "stdout" && text.startsWith("{") ? parseEvent(text) : Option.none()
    if (events && Option.isSome(event)) {
      const updates = events.flatMap((reader) => reader(event.value) ?? [])
      // Even with nothing to show, an event is a sign of life.
      show(updates.map((update) => update.text ?? "").join(""), stream)
      return updates
    }
    const plain = `${stripVTControlCharacters(text)}\n`
    tail = tailOf(tail + plain)
    show(plain, stream)
    return events === undefined && stream === "stdout" ? [{ moreReply: plain }] : []
  }

  const failed = (ending: string, statusOfExit?: number) => {
    const reason = error ?? tail.trim()
    const message = `${program} ${error === undefined ? ending : "failed"}${reason ? `: ${reason}` : "."}`
    return failure(classify(reason, status ?? statusOfExit), message)
  }

  const apply = (update: Update) => {
    if (update.reply !== undefined) [reply, error] = [update.reply, undefined]
    if (update.moreReply !== undefined) reply = (reply ?? "") + update.moreReply
    error = update.error ?? error
    status = update.status ?? status
    if (update.stop) return Effect.fail(failed("was stopped"))
    return (reply?.length ?? 0) > maxCharacters
      ? Effect.fail(failure("AGENT_FAILED", `${program} gave a reply of over ${maxCharacters} characters.`))
      : onUpdate(update)
  }

  const { exitCode, signal } = yield* programLines(command, (line) => Effect.forEach(read(line), apply))
  if (exitCode === 0 && error === undefined && reply !== undefined) return reply

  const ending = signal ? `was ended by ${signal}` : exitCode === 0 ? "gave no reply" : `exited with status ${exitCode}`
  return yield* failed(ending, statusOf?.(exitCode ?? 0))
})
