import * as Effect from "effect/Effect"
import * as Formatter from "effect/Formatter"
import * as Layer from "effect/Layer"
import * as Logger from "effect/Logger"
import { AsyncLocalStorage } from "node:async_hooks"
import type { Attempt } from "../../runtime/actions/Attempt.ts"
import { RunningCode } from "../../runtime/actions/run.ts"
import { redact } from "../../runtime/driving/problem.ts"
import { Backend } from "../../runtime/journal/Backend.ts"
import type { RunEvent } from "../../runtime/journal/Event.ts"
import { traceIdOf } from "./traces/ids.ts"

const writeError = process.stderr.write.bind(process.stderr)
const write = (record: object) => void writeError(`${Formatter.formatJson(record)}\n`)

/** The ids of children and continuations extend that of the run at the top. */
const traceOf = (runId: unknown) => (typeof runId === "string" ? traceIdOf(runId.split("~")[0] ?? "") : undefined)

const logger = Logger.map(Logger.formatStructured, ({ timestamp, level, message, cause, annotations }) => {
  const own = {
    timestamp,
    level,
    message: redact(typeof message === "string" ? message : Formatter.formatJson(message)),
    cause: cause && redact(cause)
  }
  write({ ...own, ...annotations, ...own, traceId: traceOf(annotations["runId"]) })
})

/** What happened, without the inputs, prompts and outputs, which stay in the journal. */
const isLogged =
  /^(Run(?!StatusChanged)|Node(?!Output|Entered)|Approval|ToolCall|Budget|Signal|TimerFired|ChildStarted)/
const fields = ["runId", "nodeId", "position", "attempt", "seq", "toolName", "status", "outcome", "childRunId"]

const logEvents = Effect.gen(function* () {
  const log = Effect.runSyncWith(yield* Effect.context<never>())
  const logEvent = (event: RunEvent, workflow: string) => {
    const error = "error" in event && typeof event.error === "object" ? event.error : undefined
    const known = Object.fromEntries(Object.entries(event).filter(([key]) => fields.includes(key)))
    const level = event.type === "RunFailed" ? "Error" : error || event.type === "BudgetExceeded" ? "Warn" : "Info"
    const annotations = { workflow, ...known, ...(error && { code: error.code, error: error.message }) }
    log(Effect.annotateLogs(Effect.logWithLevel(level)(event.type), annotations))
  }
  yield* (yield* Backend).listen((events, { workflow }) => {
    // A fork begins with copies of what its parent did.
    for (const event of events.at(-1)?.type === "RunForked" ? events.slice(-1) : events)
      if (isLogged.test(event.type)) logEvent(event, workflow)
  })
})

const running = new AsyncLocalStorage<Attempt>()

/** A line of JSON on stderr for each log message and each turn in a run's life. */
export const jsonLogs = Layer.provideMerge(Layer.effectDiscard(logEvents), [
  Logger.layer([logger]),
  Layer.succeed(RunningCode, running)
])

/** From here, whatever else the process writes to stderr becomes the message of a line of JSON. */
export const wrapStderr = (): void => {
  process.stderr.write = (chunk: string | Uint8Array, ...rest: Array<unknown>) => {
    const message = redact(Buffer.from(chunk).toString().trimEnd())
    const { runId, stepId: nodeId, attempt } = running.getStore() ?? {}
    const where = { runId, nodeId, attempt, traceId: traceOf(runId) }
    if (message !== "") write({ timestamp: new Date().toISOString(), level: "INFO", message, ...where })
    return writeError("", rest.find((it) => typeof it === "function") as (() => void) | undefined)
  }
}
