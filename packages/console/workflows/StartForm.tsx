import { Play } from "lucide-react"
import { useState } from "react"
import type { Outline } from "../../../dsl/Outline.ts"
import { api } from "../data/api.ts"
import { go, runHref } from "../data/route.ts"
import { useAction } from "../data/useAction.ts"
import { useForm } from "../form/useForm.tsx"
import { Failure } from "../ui/Notice.tsx"
import { uniqueId } from "../ui/uniqueId.ts"

export const StartForm = ({ workflowId, outline }: { readonly workflowId: string; readonly outline: Outline }) => {
  const input = useForm("Input", outline.input)
  // Starting again, after an answer was lost, then makes no second run.
  const [spareId] = useState(uniqueId)
  const [runId, setRunId] = useState("")
  const { isBusy, error, perform } = useAction()
  const start = async () => {
    const started = await api().start({ workflowId, input: input.read(), runId: runId.trim() || spareId })
    go(runHref(started.runId))
  }
  return (
    <form className="stack" noValidate onSubmit={(event) => (event.preventDefault(), void (isBusy || perform(start)))}>
      {outline.description && <p className="prose muted">{outline.description}</p>}
      {input.element}
      <label className="field">
        Run id
        <input placeholder={spareId} value={runId} onChange={({ target }) => setRunId(target.value)} />
      </label>
      <Failure error={error} />
      <button className="primary" aria-disabled={isBusy}>
        <Play /> Start run
      </button>
    </form>
  )
}
