import * as Effect from "effect/Effect"
import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join, resolve } from "node:path"
import type { Environment } from "../../process/environment.ts"
import type { AgentError, AgentRequest } from "../Agent.ts"
import { listOf } from "../AgentType.ts"
import { type Conversation, replaying, retell } from "../Conversation.ts"
import { redactor } from "../redactor.ts"
import type { CliAgent, CliOptions, Update } from "./CliAgent.ts"
import { readProgram } from "./readProgram.ts"
import { lastSession } from "./sessions.ts"
import { usageMeter } from "./usageMeter.ts"

interface Setup {
  readonly program: string
  readonly env: Environment
  readonly tools: ReadonlyArray<string> | undefined
}

const carryOn = "You were interrupted. Check what is already done, and carry on with this:\n\n"

/** A program that was killed early, or that ran on another machine, does not know the session that it announced. */
const lostSession = ({ code, message }: AgentError) =>
  code === "AGENT_FAILED" &&
  /no (previous |saved )?(conversation|session|rollout|thread)s? found|invalid session|(session|thread)\b.{0,80}not found/i.test(
    message
  )

const tempFiles = Effect.acquireRelease(
  Effect.sync(() => new Array<string>()),
  (folders) => Effect.sync(() => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })))
).pipe(
  Effect.map((folders) => (name: string, content: string) => {
    const folder = mkdtempSync(join(tmpdir(), "effectoon-"))
    folders.push(folder)
    writeFileSync(join(folder, name), content)
    return join(folder, name)
  })
)

/** Each message is one run of the program. Repairs and resumed attempts continue the program's own conversation. */
export const cliConversation = <Options extends CliOptions>(
  description: CliAgent<Options>,
  options: Options,
  { env, program, tools }: Setup,
  request: AgentRequest
): Conversation => {
  const instructions = options.instructions ?? options.systemPrompt
  const measure = usageMeter(request.checkpoints)
  let session = lastSession(request.checkpoints)?.id
  let model = options.model ?? description.program
  let room = options.maxOutputBytes ?? Infinity

  const show: AgentRequest["onOutput"] = (text, stream) => {
    room -= Buffer.byteLength(text)
    request.onOutput(room < 0 ? "" : text, stream)
  }

  const record = Effect.fnUntraced(function* (update: Update, cwd: string) {
    model = update.model ?? model
    if (update.session !== undefined && update.session !== session) {
      session = update.session
      yield* request.save({ checkpoint: { session: { id: session, program, args: description.reopen(session), cwd } } })
    }
    const spent = measure(update, session)
    if (spent) yield* request.save({ checkpoint: spent.checkpoint, usage: { model, ...spent.counts } })
  })

  const invoke = Effect.fnUntraced(function* (text: string) {
    // At the start of a message, these make it one of the program's own commands.
    const message = /^\s*[/!@:]/.test(text) ? `Your task:\n${text}` : text
    const extraArgs = listOf(options.extraArgs)
    const launch = description.command(options, {
      message,
      instructions,
      session,
      tools,
      extraArgs,
      tempFile: yield* tempFiles
    })
    const cwd = resolve(request.cwd, options.cwd ?? ".", launch.cwd ?? ".")
    const added = Object.entries(launch.env ?? {}).flatMap(([name, value]) =>
      value === undefined ? [] : [[name, String(value)]]
    )
    const { idleTimeoutMs, timeoutMs } = options
    const command = {
      ...launch,
      program,
      cwd,
      idleTimeoutMs,
      timeoutMs,
      env: { ...env, PWD: cwd, ...Object.fromEntries(added) }
    }
    yield* record({ session: launch.session }, cwd)
    return yield* readProgram(description, command, show, (update) => record(update, cwd))
  }, Effect.scoped)

  return replaying(
    request,
    Effect.fnUntraced(function* (message, earlier) {
      const afresh = Effect.suspend(() => {
        session = undefined
        const preface = instructions && !description.takesInstructions ? `${instructions}\n\n` : ""
        return invoke(preface + retell(message, earlier))
      })
      const said = yield* session === undefined
        ? afresh
        : invoke(earlier.length === 0 ? carryOn + message : message).pipe(Effect.catchIf(lostSession, () => afresh))
      // Its commands see the keys, so its reply may quote one.
      const reply = redactor(request.agent)(said)
      yield* request.save({ checkpoint: { reply } })
      return reply
    })
  )
}
