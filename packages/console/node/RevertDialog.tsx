import { useState } from "react"
import type { NodeRequest, Reverted } from "../../../runtime/protocol.ts"
import { api } from "../data/api.ts"
import { Dialog } from "../ui/Dialog.tsx"
import { plural } from "../ui/format.ts"
import { Facts } from "../ui/Section.tsx"
import { Commit } from "./Workspace.tsx"

interface RevertDialogProps {
  readonly runId: string
  readonly name: string
  readonly request: NodeRequest
  readonly attempts: number
  readonly onClose: () => void
}

const Outcome = ({ reverted, onClose }: { readonly reverted: Reverted; readonly onClose: () => void }) => (
  <Dialog
    title="Reverted"
    subtitle="The run stays here until it is resumed."
    choices={[{ label: "Done", act: async () => {} }]}
    onClose={onClose}
  >
    <Facts facts={{ Undone: reverted.resetNodes.join(", ") }} />
    {reverted.restored.map(({ root, changed, saved, skipped }) => (
      <Facts
        key={root}
        facts={{
          Folder: root,
          Restored: plural(changed, "file"),
          "Saved first as": <Commit hash={saved} />,
          "Not written": skipped.join(", ")
        }}
      />
    ))}
  </Dialog>
)

/** Asks, and then says what was done, since that names the commit which holds what was overwritten. */
export const RevertDialog = ({ runId, name, request, attempts, onClose }: RevertDialogProps) => {
  const [attempt, setAttempt] = useState(1)
  const [reverted, setReverted] = useState<Reverted>()
  if (reverted) return <Outcome reverted={reverted} onClose={onClose} />
  const revert = async () => setReverted(await api().revert(runId, { ...request, attempt }))
  return (
    <Dialog
      title={`Revert to before ${name}?`}
      choices={[{ label: "Revert", look: "danger", act: revert, staysOpen: true }]}
      onClose={onClose}
    >
      <p>
        The files go back to how they were then, and so does the run. The files as they are now are first saved in a git
        commit.
      </p>
      {attempts > 1 && (
        <label className="field">
          Before attempt
          <input
            type="number"
            min={1}
            max={attempts}
            defaultValue={1}
            onChange={({ target }) => setAttempt(Number(target.value))}
          />
        </label>
      )}
    </Dialog>
  )
}
