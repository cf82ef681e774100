import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import { limits } from "../../dsl/limits.ts"
import { SandboxRuntime } from "../../services/workspace/SandboxRuntime.ts"
import type { Sandbox } from "../../services/workspace/Workspace.ts"
import { WorkspaceService } from "../../services/workspace/WorkspaceService.ts"
import { streamOutput } from "../actions/output.ts"
import { checkBudget, enforceBudgets, reportUsage } from "../driving/budget.ts"
import { childInput } from "../driving/child.ts"
import type { Visit } from "../driving/Frame.ts"
import { askApproval, type Question, relayedTypes } from "../driving/gate.ts"
import { redact, type StepError } from "../driving/problem.ts"
import { sleepUntil } from "../driving/wait.ts"
import type { Waiting } from "../protocol.ts"
import { command, neededBy } from "./guestFiles.ts"
import { callIdOf, GuestLine, type GuestRequest } from "./guestProtocol.ts"

const readLine = Schema.decodeUnknownOption(Schema.fromJsonString(GuestLine))

/** Splits bytes into lines. One that grows past the limit is dropped. */
const lines = (onLine: (line: string) => void) => {
  const decoder = new TextDecoder()
  let rest = ""
  return (bytes: Uint8Array) => {
    const parts = decoder.decode(bytes, { stream: true }).split("\n")
    for (const [index, part] of parts.entries()) {
      if (rest.length <= 2 * limits.fileBytes) rest += part
      if (index === parts.length - 1) break
      onLine(rest)
      rest = ""
    }
  }
}

/** One process in the sandbox, which drives the child until it ends or waits. */
const enter = Effect.fnUntraced(function* (
  visit: Visit<"sandbox">,
  place: Sandbox,
  sandboxId: string,
  request: GuestRequest
) {
  const { node, run } = visit
  const runtime = yield* SandboxRuntime
  const copy = yield* (yield* WorkspaceService).copy(place)
  visit.emit({ type: "SandboxShipped", sandboxId, runtime: runtime.name, bundleSizeBytes: copy.bytes })
  yield* checkBudget(visit)

  const output = yield* streamOutput({ report: (body) => visit.emit({ ...body, attempt: 1 }) })
  let room = run.session.settings.maxOutputBytes
  let last: Exclude<GuestLine, { usage: unknown }> | undefined
  const read = {
    stderr: lines((line) => void ((room -= line.length + 1) >= 0 && output.write(`${redact(line)}\n`, "stderr"))),
    stdout: lines((line) => {
      const said = Option.getOrUndefined(readLine(line))
      if (said === undefined || !("usage" in said)) return void (last = said ?? last)
      reportUsage(visit, said.agent, said.usage)
      enforceBudgets(visit)
    })
  }
  const { exitCode, signal, stderr } = yield* runtime.run(place, {
    program: process.execPath,
    args: [command, "sandboxed"],
    stdin: JSON.stringify(request),
    allowNetwork: node.allowNetwork,
    env: Object.fromEntries(
      node.env.flatMap((name) => (process.env[name] === undefined ? [] : [[name, process.env[name]]]))
    ),
    readOnly: neededBy(node.graph, place.root, copy.path),
    maxOutputBytes: 2000,
    onOutput: (bytes, stream) => read[stream](bytes)
  })
  if (last !== undefined) return "report" in last ? last.report : yield* Effect.fail<StepError>(last.error)
  const message = `The process in the sandbox ended (${signal ?? `status ${exitCode}`}) before its run did. ${stderr}`
  return yield* Effect.fail<StepError>({ code: "SANDBOX_FAILED", message })
}, Effect.scoped)

/** Asks here what the child asks in there. */
const relay = Effect.fnUntraced(function* (visit: Visit<"sandbox">, callId: string, question: Question) {
  const [type] = relayedTypes(visit.node, question.decisionSchema)
  const verdict = yield* askApproval(visit, Effect.succeed(question), { callId, type })
  if (verdict.type === "ApprovalAutoApproved") return undefined
  const { note, decidedBy, decision } = verdict
  return { callId, approved: verdict.type === "ApprovalGranted", note, decidedBy, decision }
})

const questionOf = ({ nodeId, title = nodeId, summary, metadata, dueAtMs, schema }: Waiting): Question => ({
  title,
  summary,
  metadata,
  decisionSchema: schema,
  autoApproveAtMs: dueAtMs
})

/** Gives the child's output. While the child waits, no process is left in the sandbox, and this run waits for it. */
export const runGuest = Effect.fnUntraced(function* (visit: Visit<"sandbox">, place: Sandbox, sandboxId: string) {
  const { node, run } = visit
  const { logDir: _, ...settings } = run.session.settings
  const request = {
    file: node.graph.source?.file ?? "",
    input: yield* childInput(visit, node.graph, node.input),
    settings: { ...settings, root: place.root, allowNetwork: node.allowNetwork }
  }

  // What was last asked is settled before the child goes on, or it might approve by itself what a person has denied.
  const [callId, gate] = [...(visit.stored?.gates ?? [])].at(-1) ?? []
  for (let answer = callId && gate ? yield* relay(visit, callId, gate.asked) : undefined; ;) {
    const { status, output, error, waiting } = yield* enter(visit, place, sandboxId, { ...request, answer })
    if (status === "finished") return output
    const asked = waiting.find(({ kind }) => kind === "approval")
    const firesAtMs = waiting.reduce((soonest, { dueAtMs = Infinity }) => Math.min(soonest, dueAtMs), Infinity)
    if (asked === undefined && firesAtMs === Infinity) {
      const { code = "SANDBOX_FAILED", message = `its run is ${status}.`, nodeId } = error ?? {}
      return yield* Effect.fail<StepError>({
        code,
        message: `In the sandbox${nodeId ? `, at "${nodeId}"` : ""}: ${message}`
      })
    }
    answer = asked && (yield* relay(visit, callIdOf(asked), questionOf(asked)))
    if (asked !== undefined) continue
    visit.emit({ type: "NodeWaitingTimer", firesAtMs })
    yield* sleepUntil(visit, firesAtMs)
  }
})
