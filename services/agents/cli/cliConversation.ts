import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join, resolve } from "node:path"
import type { Environment } from "../../process/environment.ts"
import type { AgentError, AgentRequest, Usage } from "../Agent.ts"
import { listOf } from "../AgentType.ts"
import { type Conversation, replaying, retell } from "../Conversation.ts"
import type { CliAgent, CliOptions, Update } from "./CliAgent.ts"
import { readProgram } from "./readProgram.ts"
import { lastSession } from "./sessions.ts"

interface Setup {
  readonly program: string
  readonly env: Environment
  readonly tools: ReadonlyArray<string> | undefined
}

type Counts = Omit<Usage, "model">

const Totals = Schema.Record(Schema.String, Schema.Finite)
const isSavedTotals = Schema.is(Schema.Struct({ totals: Totals, of: Schema.String }))

const since = (before: typeof Totals.Type, now: Counts): Counts => {
  const added = Object.entries(now).map(([key, total = 0]) => [key, total - (before[key] ?? 0)] as const)
  // A count that fell was started afresh.
  return added.some(([, count]) => count < 0) ? now : { ...now, ...Object.fromEntries(added) }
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
  let session = lastSession(request.checkpoints)?.id
  let counted = request.checkpoints.findLast(isSavedTotals)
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
    const { totalUsage, usage } = update
    if (usage && usage.inputTokens + usage.outputTokens > 0) yield* request.save({ usage: { model, ...usage } })
    if (totalUsage && totalUsage.inputTokens + totalUsage.outputTokens > 0) {
      const added = since(counted && counted.of === session ? counted.totals : {}, totalUsage)
      counted = { totals: { ...totalUsage }, of: session ?? "" }
      yield* request.save({ checkpoint: counted, usage: { model, ...added } })
    }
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
      const reply = yield* session === undefined
        ? afresh
        : invoke(earlier.length === 0 ? carryOn + message : message).pipe(Effect.catchIf(lostSession, () => afresh))
      yield* request.save({ checkpoint: { reply } })
      return reply
    })
  )
}
