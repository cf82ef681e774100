import { useState } from "react"
import type { Waiting } from "../../../runtime/protocol.ts"
import { api } from "../data/api.ts"
import { useForm } from "../form/useForm.tsx"
import { Dialog } from "../ui/Dialog.tsx"
import { uniqueId } from "../ui/uniqueId.ts"

interface SignalDialogProps {
  readonly runId: string
  /** Without it, the signal is sent ahead of any wait, under a name that is typed. */
  readonly wait?: Waiting
  readonly onClose: () => void
}

export const SignalDialog = ({ runId, wait, onClose }: SignalDialogProps) => {
  const [name, setName] = useState(wait?.name ?? "")
  // Sending again, after an answer was lost, then delivers it once.
  const [key] = useState(uniqueId)
  const data = useForm("Data", wait?.schema)
  return (
    <Dialog
      title={wait ? `Send “${name}”` : "Send a signal"}
      subtitle={wait ? `To run ${runId}` : "It is kept until the run waits for it."}
      choices={[
        { label: "Send", look: "primary", act: async () => api().signal(runId, { name, key, data: data.read() }) }
      ]}
      onClose={onClose}
    >
      {!wait && (
        <label className="field">
          Name
          <input value={name} onChange={({ target }) => setName(target.value)} />
        </label>
      )}
      {data.element}
    </Dialog>
  )
}
