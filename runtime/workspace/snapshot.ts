import * as Effect from "effect/Effect"
import type { Node } from "../../dsl/Graph.ts"
import { WorkspaceService } from "../../services/workspace/WorkspaceService.ts"
import { actionOf } from "../actions.ts"
import type { Visit } from "../driving/Frame.ts"
import { addressOf } from "../journal/address.ts"
import type { Settings } from "../journal/Event.ts"
import { workspaceAt } from "./workspaceAt.ts"

export const wantsSnapshot = ({ snapshot, action }: Node<"step">, settings: Settings): boolean =>
  snapshot ?? actionOf(action).writes?.(action, settings) ?? false

/**
 * Saves the files as they are before an attempt, once: an attempt that was cut off has changed them since. Outside a
 * git repository it does nothing. Work matters more than being able to undo it, so trouble here is only a warning.
 */
export const takeSnapshot = Effect.fnUntraced(
  function* (visit: Visit) {
    const { run, frame, attempt } = visit
    if (visit.stored?.snapshots?.some((it) => it.attempt === attempt)) return
    const root = frame.cwd
    const workspace = yield* workspaceAt(root, run.session.settings)
    const contentHash = yield* (yield* WorkspaceService).snapshot(workspace, visit.runId)
    if (contentHash === undefined) return
    visit.emit({ type: "SnapshotCaptured", attempt, root, contentHash })

    // A parent is reverted as a whole node, so it needs only its child's first snapshot of each folder.
    for (const { parent } of run.lineage()) {
      if (parent === undefined) continue
      const { nodeId, iteration, position } = parent
      if (parent.run.state.nodes.get(addressOf(nodeId, position))?.snapshots?.some((it) => it.root === root)) continue
      const place = { nodeId, iteration, position: position || undefined, attempt: 1 }
      parent.run.journal.emit({ type: "SnapshotCaptured", ...place, root, contentHash })
    }
    yield* run.commit
  },
  (taking, { node }) =>
    Effect.catch(taking, ({ message }) => Effect.logWarning(`"${node.id}" cannot be reverted: ${message}`))
)
