import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { join } from "node:path"
import { text } from "node:stream/consumers"
import { family, type Graph } from "../../dsl/Graph.ts"
import type { RunEvent } from "../../runtime/journal/Event.ts"
import { loadWorkflow } from "../../runtime/loading/Workflows.ts"
import { Runs } from "../../runtime/Runs.ts"
import { callIdOf, type GuestLine, GuestRequest } from "../../runtime/workspace/guestProtocol.ts"
import { stateFolderName } from "../../services/persistence/stateFolder.ts"
import { onDatabase } from "./location.ts"
import { note, printJson } from "./terminal.ts"
import { progressLines } from "./view/lines.ts"

const runId = "sandbox"

const tell = (line: GuestLine) => printJson(line)

/** After a crash the host cannot know whether its last answer arrived, and gives it again. */
const decide = Effect.fnUntraced(function* (answer: NonNullable<GuestRequest["answer"]>, graph: Graph) {
  const runs = yield* Runs
  const asked = (yield* runs.status(runId)).waiting.find((it) => callIdOf(it) === answer.callId)
  if (asked === undefined) return
  yield* Effect.catchIf(
    runs.decide(asked.runId, answer.approved, { ...answer, nodeId: asked.nodeId, iteration: asked.position }, graph),
    (error) => error._tag === "RunError" && error.code === "NO_PENDING_APPROVAL",
    () => Effect.void
  )
})

const drive = Effect.fnUntraced(function* ({ file, input, answer, settings: given }: GuestRequest) {
  const runs = yield* Runs
  const graph = yield* loadWorkflow(file)
  const isOurs = (id: string) => [...family(graph)].some(({ nodes }) => nodes.has(id))
  const mock = given.mock && Object.fromEntries(Object.entries(given.mock).filter(([id]) => isOurs(id)))
  const settings = { ...given, mock }

  const lineOf = progressLines()
  const onProgress = (event: RunEvent) => {
    const line = lineOf(event)
    if (line !== undefined) note(line)
    if (event.type === "TokenUsageReported" && !event.childRunId)
      Effect.runFork(tell({ agent: event.agent, usage: event }))
  }
  const options = { graph, settings, onProgress, waitMs: 1000 }

  if (answer !== undefined) yield* decide(answer, graph)
  // Only one process is ever in a sandbox, and process ids in here say nothing of an earlier one.
  return yield* Effect.catchIf(
    runs.resume(runId, { ...options, force: true }),
    (error) => error._tag === "RunError" && error.code === "RUN_NOT_FOUND",
    () => runs.run({ graph, input, runId, settings }, options)
  )
})

/** The journal is in the copy of the workspace, where it outlasts this process and is no part of the patch. */
export const serveHost = Effect.promise(() => text(process.stdin)).pipe(
  Effect.flatMap(Schema.decodeEffect(Schema.fromJsonString(GuestRequest))),
  Effect.flatMap((request) =>
    onDatabase({ db: join(request.settings.root, stateFolderName, "sandbox.db") })(drive(request))
  ),
  Effect.matchEffect({
    onSuccess: (report) => tell({ report }),
    onFailure: (error) =>
      tell({
        error: { code: "code" in error ? error.code : "SANDBOX_FAILED", message: `In the sandbox: ${error.message}` }
      })
  })
)
