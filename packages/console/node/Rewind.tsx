import { GitFork, RotateCcw } from "lucide-react"
import { useState } from "react"
import type { Outline } from "../../../dsl/Outline.ts"
import type { NodeRequest, RunDetail } from "../../../runtime/protocol.ts"
import { api } from "../data/api.ts"
import { go, runHref, setParams } from "../data/route.ts"
import { useForm } from "../form/useForm.tsx"
import { Dialog } from "../ui/Dialog.tsx"

interface RewindProps {
  readonly run: RunDetail
  readonly outline: Outline
  readonly name: string
  readonly request: NodeRequest
  readonly onChanged: () => void
}

const ForkDialog = ({ run, outline, name, request, onChanged }: RewindProps) => {
  const input = useForm("Input", outline.input, run.input)
  const fork = async () => go(runHref((await api().fork(run.runId, { ...request, input: input.read() })).runId))
  return (
    <Dialog
      title={`Fork from ${name}`}
      subtitle="A new run keeps everything before this node, and goes on from it. This run stays as it is."
      choices={[{ label: "Fork", look: "primary", act: fork }]}
      onClose={onChanged}
    >
      {input.element}
    </Dialog>
  )
}

/** The ways to go on again from a node. */
export const Rewind = (props: RewindProps) => {
  const { run, name, request, onChanged } = props
  const [dialog, open] = useState<"retry" | "fork">()
  const close = () => (open(undefined), onChanged())
  const retry = async () => {
    await api().retry(run.runId, request)
    setParams({ at: undefined, node: request.nodeId, pass: request.iteration })
  }
  return (
    <footer className="actions">
      <button type="button" onClick={() => open("retry")}>
        <RotateCcw /> Retry
      </button>
      <button type="button" onClick={() => open("fork")}>
        <GitFork /> Fork
      </button>
      {dialog === "fork" && <ForkDialog {...props} onChanged={close} />}
      {dialog === "retry" && (
        <Dialog
          title={`Retry from ${name}?`}
          choices={[{ label: "Retry", look: "primary", act: retry }]}
          onClose={close}
        >
          <p>This node runs again, and so does whatever depends on it. Their earlier results stay in the history.</p>
        </Dialog>
      )}
    </footer>
  )
}
