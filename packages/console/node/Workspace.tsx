import type { RunEvent } from "../../../runtime/journal/Event.ts"
import { plural } from "../ui/format.ts"
import { Facts } from "../ui/Section.tsx"

export const Commit = ({ hash }: { readonly hash: string }) => <code title={hash}>{hash.slice(0, 12)}</code>

/** Where a node worked, and what was saved of the files there. */
export const Workspace = ({ events }: { readonly events: ReadonlyArray<RunEvent> }) => {
  const worktree = events.findLast((event) => event.type === "WorktreeOpened")
  const sandbox = events.findLast((event) => event.type === "SandboxCreated")
  const bundle = events.findLast((event) => event.type === "SandboxBundleReceived")
  const snapshot = events.find((event) => event.type === "SnapshotCaptured")
  const hijack = events.findLast((event) => event.type === "RunHijacked")
  return (
    <Facts
      facts={{
        Worktree: worktree?.path,
        Branch: worktree?.branch,
        Sandbox: sandbox?.runtime,
        Changes: bundle && `${plural(bundle.patchCount, "file")}, +${bundle.insertions} −${bundle.deletions}`,
        "Files before": snapshot && <Commit hash={snapshot.contentHash} />,
        "Taken over": hijack && `In ${hijack.engine}, ${new Date(hijack.timestampMs).toLocaleString()}`
      }}
    />
  )
}
