import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import { stripVTControlCharacters } from "node:util"
import type { ProcessError } from "../../process/ProcessError.ts"
import { type Command, startProcess } from "../../process/startProcess.ts"
import { AgentError, type AgentRequest } from "../Agent.ts"
import { classify, failure } from "../failures.ts"
import type { CliAgent, Update } from "./CliAgent.ts"

/** For one line of output, and for a reply. */
const maxCharacters = 2 ** 25
const tailCharacters = 2000

const parseEvent = Schema.decodeUnknownOption(Schema.fromJsonString(Schema.Unknown))

const processCodes = {
  PROGRAM_MISSING: "AGENT_PROGRAM_MISSING",
  PROCESS_START_FAILED: "AGENT_CONFIG_INVALID",
  PROCESS_TIMEOUT: "AGENT_TIMEOUT",
  PROCESS_IDLE: "AGENT_TIMEOUT"
} as const

const fromProcess = ({ code, message }: ProcessError) => new AgentError({ code: processCodes[code], message })

const tooLong = failure("AGENT_FAILED", `The program printed a line or a reply of over ${maxCharacters} characters.`)

const lines = (bytes: Stream.Stream<Uint8Array>) =>
  Stream.suspend(() => {
    let unbroken = 0
    const bound = (text: string) => {
      const newline = text.lastIndexOf("\n")
      unbroken = newline < 0 ? unbroken + text.length : text.length - newline
      return unbroken > maxCharacters ? Effect.fail(tooLong) : Effect.void
    }
    return Stream.decodeText(bytes).pipe(Stream.tap(bound), Stream.splitLines)
  })

/** Runs a coding program to its end and gives its reply. `onUpdate` hears of each event before the next is read. */
export const readProgram = Effect.fnUntraced(function* (
  { events }: Pick<CliAgent, "events">,
  command: Command,
  show: AgentRequest["onOutput"],
  onUpdate: (update: Update) => Effect.Effect<void>
) {
  const running = yield* Effect.mapError(startProcess(command), fromProcess)
  let reply: string | undefined
  let error: string | undefined
  let retryAfterMs: number | undefined
  let tail = ""

  const note = (line: string, stream: "stdout" | "stderr") => {
    const text = `${stripVTControlCharacters(line)}\n`
    // Cut at a space, so that no part of a key is left for redaction to miss.
    tail =
      tail.length + text.length > tailCharacters
        ? (tail + text).slice(-tailCharacters).replace(/^\S*/, "")
        : tail + text
    show(text, stream)
    return text
  }

  const read = (line: string): ReadonlyArray<Update> => {
    if (events === undefined) return [{ moreReply: note(line, "stdout") }]
    const event = line.startsWith("{") ? parseEvent(line) : Option.none()
    if (Option.isNone(event)) note(line, "stdout")
    const updates = Option.isSome(event) ? events.flatMap((reader) => reader(event.value) ?? []) : []
    // Any event is a sign of life.
    show(updates.map(({ text = "" }) => text).join(""), "stdout")
    return updates
  }

  const apply = (update: Update) => {
    if (update.reply !== undefined) [reply, error] = [update.reply, undefined]
    if (update.moreReply !== undefined) reply = (reply ?? "") + update.moreReply
    error = update.error ?? error
    retryAfterMs = update.retryAfterMs ?? retryAfterMs
    return (reply?.length ?? 0) > maxCharacters ? Effect.fail(tooLong) : onUpdate(update)
  }

  yield* Effect.all(
    [
      Stream.runForEach(lines(running.stdout), (line) => Effect.forEach(read(line), apply)),
      Stream.runForEach(lines(running.stderr), (line) => Effect.sync(() => note(line, "stderr")))
    ],
    { concurrency: 2 }
  )
  const { exitCode, signal } = yield* Effect.mapError(running.exit, fromProcess)
  if (exitCode === 0 && error === undefined && reply !== undefined) return reply

  const ending = signal ? `was ended by ${signal}` : exitCode === 0 ? "gave no reply" : `exited with status ${exitCode}`
  const reason = error ?? tail.trim()
  const code = classify(reason)
  const message = `${command.program} ${error === undefined ? ending : "failed"}${reason ? `: ${reason}` : "."}`
  return yield* failure(
    code === "AGENT_CONFIG_INVALID" ? "AGENT_FAILED" : code,
    message,
    code === "AGENT_RATE_LIMITED" ? retryAfterMs : undefined
  )
}, Effect.scoped)
