import { useState } from "react"
import { addressOf } from "../../../runtime/journal/address.ts"
import type { Waiting } from "../../../runtime/protocol.ts"
import { api } from "../data/api.ts"
import { Stored, useStored } from "../data/Stored.ts"
import { useQuery } from "../data/useQuery.ts"
import { useForm } from "../form/useForm.tsx"
import { Dialog } from "../ui/Dialog.tsx"
import { Value } from "../values/Value.tsx"

/** Who is at this browser, by their own word. */
export const decider = new Stored("name")

/** A node can ask again, as for an agent's next tool call, and an answer must go only to the question that was read. */
const checkStillAsked = async ({ runId, nodeId, position, sinceMs }: Waiting) => {
  const { waiting } = await api().get(runId)
  if (!waiting.some((it) => it.nodeId === nodeId && it.position === position && it.sinceMs === sinceMs))
    throw new Error("This approval has been answered or withdrawn since you opened it. Nothing was sent.")
}

export const DecisionDialog = ({ wait, onClose }: { readonly wait: Waiting; readonly onClose: () => void }) => {
  const { runId, nodeId, position, title = nodeId, summary, metadata, schema } = wait
  const { data: run } = useQuery(() => api().get(runId), runId)
  const [note, setNote] = useState("")
  const name = useStored(decider)
  const decision = useForm("Decision", schema)
  const request = { nodeId, iteration: position, note: note || undefined, decidedBy: name || undefined }
  const approve = () =>
    api().approve(runId, { ...request, decision: schema === undefined ? undefined : decision.read() })

  return (
    <Dialog
      title={title}
      subtitle={`${addressOf(nodeId, position)} in run ${runId}`}
      isWide={metadata !== undefined}
      choices={[
        { label: "Deny", look: "danger", act: () => checkStillAsked(wait).then(() => api().deny(runId, request)) },
        { label: "Approve", look: "primary", act: () => checkStillAsked(wait).then(approve) }
      ]}
      onClose={onClose}
    >
      {summary && <p className="prose">{summary}</p>}
      <Value title="Context" value={metadata} />
      {run && Object.keys(run.input ?? {}).length > 0 && (
        <details>
          <summary>The run's input</summary>
          <Value title="Input" value={run.input} />
        </details>
      )}
      {schema !== undefined && decision.element}
      <label className="field">
        Note
        <textarea rows={2} value={note} onChange={({ target }) => setNote(target.value)} />
      </label>
      <label className="field">
        Your name
        <input autoComplete="name" value={name} onChange={({ target }) => decider.set(target.value)} />
      </label>
    </Dialog>
  )
}
