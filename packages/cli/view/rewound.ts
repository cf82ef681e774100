import type { Restored } from "../../../runtime/protocol.ts"
import { inert } from "../terminal.ts"

export const showReset = (nodeIds: ReadonlyArray<string>): string =>
  `Reset ${nodeIds.slice(0, 20).join(", ")}${nodeIds.length > 20 ? " and more" : ""}.`

export const showRestored = ({ root, changed, saved, skipped }: Restored): string =>
  inert(
    [
      `Restored ${changed} ${changed === 1 ? "file" : "files"} in ${root}. To have back what was there, run in that folder:`,
      `    git restore --source ${saved} --worktree -- .`,
      ...skipped.map((name) => `${name} was left as it is, since git ignores it now.`)
    ].join("\n")
  )
