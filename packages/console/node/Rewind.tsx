import { GitFork, RotateCcw, Undo2 } from "lucide-react"
import { useState } from "react"
import type { Outline } from "../../../dsl/Outline.ts"
import type { NodeRequest, RunDetail } from "../../../runtime/protocol.ts"
import { api } from "../data/api.ts"
import { go, runHref, setParams } from "../data/route.ts"
import { useForm } from "../form/useForm.tsx"
import { Dialog } from "../ui/Dialog.tsx"
import { RevertDialog } from "./RevertDialog.tsx"

interface RewindProps {
  readonly run: RunDetail
  readonly outline: Outline
  readonly name: string
  readonly request: NodeRequest
  /** Without it, the node has not been reached. */
  readonly attempts: number | undefined
  readonly onChanged: () => void
}

const ForkDialog = ({ run, outline, name, request, onChanged }: RewindProps) => {
  const input = useForm("Input", outline.input, run.input)
  const [restoreFiles, setRestoreFiles] = useState(false)
  const fork = async () => {
    const { runId } = await api().fork(run.runId, { ...request, input: input.read(), restoreFiles })
    go(runHref(runId))
  }
  return (
    <Dialog
      title={`Fork from ${name}`}
      subtitle="A new run keeps everything before this node, and goes on from it. This run stays as it is."
      choices={[{ label: "Fork", look: "primary", act: fork }]}
      onClose={onChanged}
    >
      {input.element}
      <label className="check">
        <input type="checkbox" checked={restoreFiles} onChange={({ target }) => setRestoreFiles(target.checked)} />
        Also take the files back to before this node
      </label>
    </Dialog>
  )
}

/** The ways to go on again from a node. */
export const Rewind = (props: RewindProps) => {
  const { run, name, attempts, onChanged } = props
  // What a dialog is about stays as it was when it opened, though the run moves on.
  const [opened, setOpened] = useState<{
    readonly dialog: "retry" | "fork" | "revert"
    readonly request: NodeRequest
  }>()
  const open = (dialog: "retry" | "fork" | "revert") => setOpened({ dialog, request: props.request })
  const { dialog, request } = opened ?? { request: props.request }
  const close = () => (setOpened(undefined), onChanged())
  const retry = async () => {
    await api().retry(run.runId, request)
    setParams({ at: undefined, node: request.nodeId, pass: request.iteration })
  }
  return (
    <footer className="actions" hidden={attempts === undefined}>
      <button type="button" onClick={() => open("retry")}>
        <RotateCcw /> Retry
      </button>
      <button type="button" onClick={() => open("fork")}>
        <GitFork /> Fork
      </button>
      <button type="button" onClick={() => open("revert")}>
        <Undo2 /> Revert
      </button>
      {dialog === "revert" && (
        <RevertDialog runId={run.runId} name={name} request={request} attempts={attempts ?? 1} onClose={close} />
      )}
      {dialog === "fork" && <ForkDialog {...props} request={request} onChanged={close} />}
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
