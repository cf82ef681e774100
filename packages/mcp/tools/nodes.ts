import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import { addressOf } from "../../../runtime/journal/address.ts"
import { NodeDetail, Reverted } from "../../../runtime/protocol.ts"
import { Runs } from "../../../runtime/Runs.ts"
import * as p from "../parameters.ts"
import { defineTool } from "../Tool.ts"

export const getNodeDetail = defineTool(
  "get_node_detail",
  {
    description:
      "Gives one node of a run: its output, and each attempt's prompt, text, tool calls, usage, scores and error.",
    effect: "reads",
    parameters: { runId: p.runId, nodeId: p.nodeId, iteration: p.iteration("The latest, if it is left out") },
    data: { detail: NodeDetail }
  },
  Effect.fnUntraced(function* ({ runId, nodeId, iteration }) {
    return { detail: yield* (yield* Runs).inspect(runId, { nodeId, iteration: iteration?.toString() }) }
  })
)

export const revertAttempt = defineTool(
  "revert_attempt",
  {
    description:
      "Takes the files and the run back to just before an attempt of a node, and leaves the run stopped there, for run_workflow to resume. Later results are forgotten. The files as they were are saved in a git commit.",
    effect: "destroys",
    parameters: {
      runId: p.runId,
      nodeId: p.nodeId,
      iteration: p.iteration("0, if it is left out"),
      attempt: p.whole(1).annotate({ description: "Which attempt, from 1" })
    },
    data: Reverted.fields
  },
  // A caller who hangs up must not leave the files half restored.
  ({ runId, iteration = 0, ...request }) =>
    Runs.use((runs) => Effect.uninterruptible(runs.revert(runId, { ...request, iteration: String(iteration) })))
)

const Artifact = Schema.Struct({
  nodeId: Schema.String,
  position: Schema.optional(Schema.String),
  attempt: Schema.Finite,
  output: Schema.Json,
  raw: Schema.optional(Schema.String)
})

export const listArtifacts = defineTool(
  "list_artifacts",
  {
    description: "Gives the checked output of each node of a run that has finished with one, in order of starting.",
    effect: "reads",
    parameters: {
      runId: p.runId,
      nodeId: p.text("Only those of this node"),
      includeRaw: p.toggle("Add the text that an agent wrote, from which its output was taken")
    },
    data: { artifacts: Schema.Array(Artifact) }
  },
  Effect.fnUntraced(function* ({ nodeId, includeRaw, ...given }) {
    const runs = yield* Runs
    const { runId, nodes } = yield* runs.detail(given.runId)
    const [latest, texts] = [new Map<string, typeof Artifact.Type>(), new Map<string, string>()]
    const types = ["NodeFinished", ...(includeRaw ? ["NodeStarted", "NodeOutput"] : [])]
    yield* Stream.runForEach(runs.events(runId, { nodeId, types }), (event) =>
      Effect.sync(() => {
        if (event.type !== "NodeFinished" && event.type !== "NodeStarted" && event.type !== "NodeOutput") return
        const { nodeId, position, attempt } = event
        const address = addressOf(nodeId, position)
        const raw = texts.get(address)
        if (event.type === "NodeStarted") texts.delete(address)
        else if (event.type === "NodeFinished")
          latest.set(address, { nodeId, position, attempt, output: event.output, raw })
        else if (event.stream === "stdout") texts.set(address, (raw ?? "") + event.text)
      })
    )
    // A node that was retried or reverted has an old result in the journal, but is no longer finished.
    const finished = nodes.filter(({ status }) => status === "finished")
    const artifacts = finished.flatMap((node) => latest.get(addressOf(node.nodeId, node.position)) ?? [])
    return { artifacts: artifacts.filter(({ output }) => output !== null) }
  })
)
