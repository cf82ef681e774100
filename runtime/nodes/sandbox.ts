import * as Effect from "effect/Effect"
import { join } from "node:path"
import { Blobs } from "../../services/persistence/Blobs.ts"
import { stateFolderOf } from "../../services/workspace/disk.ts"
import { SandboxRuntime } from "../../services/workspace/SandboxRuntime.ts"
import type { Sandbox } from "../../services/workspace/Workspace.ts"
import { WorkspaceService } from "../../services/workspace/WorkspaceService.ts"
import { childIdOf, folderNameOf } from "../driving/child.ts"
import type { Visit } from "../driving/Frame.ts"
import { askApproval, denial } from "../driving/gate.ts"
import { type StepError, toProblem } from "../driving/problem.ts"
import type { EventOf } from "../journal/Event.ts"
import { runGuest } from "../workspace/guest.ts"
import { takeSnapshot } from "../workspace/snapshot.ts"
import { workspaceAt } from "../workspace/workspaceAt.ts"

type Bundle = Omit<EventOf<"SandboxBundleReceived">, "nodeId" | "iteration" | "runId" | "seq" | "timestampMs">

const create = Effect.fnUntraced(function* (visit: Visit<"sandbox">, runtime: string) {
  const { allowNetwork, env, reviewDiff } = visit.node
  const sandboxId = childIdOf(visit)
  const folder = join(
    yield* stateFolderOf(visit.run.session.settings.root),
    "sandboxes",
    folderNameOf(visit, sandboxId)
  )
  const configJson = JSON.stringify({ allowNetwork, env, reviewDiff })
  visit.emit({ type: "SandboxCreated", sandboxId, runtime, configJson, folder })
  yield* visit.run.commit
  return { sandboxId, folder }
})

/** Runs the child to its end, and stores what it gave and what it changed. */
const work = Effect.fnUntraced(function* (visit: Visit<"sandbox">, place: Sandbox, sandboxId: string) {
  const output = yield* runGuest(visit, place, sandboxId)
  const { diff, files: patchCount, insertions, deletions } = yield* (yield* WorkspaceService).diff(place)
  const patch = patchCount === 0 ? null : yield* (yield* Blobs).put(diff, "text/x-diff")
  const bundle: Bundle = { type: "SandboxBundleReceived", sandboxId, output, patch, patchCount, insertions, deletions }
  visit.emit(bundle)
  yield* visit.run.commit
  return bundle
})

const review = (visit: Visit<"sandbox">, { sandboxId, patch, patchCount, insertions, deletions }: Bundle) =>
  askApproval(
    visit,
    Effect.sync(() => {
      visit.emit({ type: "SandboxDiffReviewRequested", sandboxId, patchCount, totalDiffLines: insertions + deletions })
      return {
        title: `Apply the changes of "${visit.node.id}"?`,
        summary: `${patchCount} ${patchCount === 1 ? "file" : "files"}, +${insertions} −${deletions}`,
        metadata: { patch }
      }
    })
  )

/** Says whether the patch went into the workspace. */
const deliver = Effect.fnUntraced(function* (visit: Visit<"sandbox">, place: Sandbox, bundle: Bundle) {
  const { sandboxId, patch, patchCount } = bundle
  if (patch === null) return false
  const verdict = visit.node.reviewDiff ? yield* review(visit, bundle) : undefined
  if (verdict?.type === "ApprovalDenied") {
    visit.emit({ type: "SandboxDiffRejected", sandboxId, reason: verdict.note })
    return visit.node.onDeny === "fail" && (yield* visit.fail(denial(verdict, `The patch of "${visit.node.id}"`)))
  }
  yield* visit.run.commit
  yield* takeSnapshot(visit)
  yield* (yield* WorkspaceService).apply(place, (yield* (yield* Blobs).get(patch.blob)).data)
  if (verdict !== undefined) visit.emit({ type: "SandboxDiffAccepted", sandboxId, patchCount })
  return true
})

/** The copy holds the child's own journal, so a child that was cut off carries on where it was. */
export const sandbox = Effect.fnUntraced(function* (visit: Visit<"sandbox">) {
  const { frame, run, stored } = visit
  const { name: runtime } = yield* SandboxRuntime
  const failed = (cause: StepError) => {
    const { code, message } = toProblem(cause, null)
    visit.emit({ type: "SandboxFailed", sandboxId: childIdOf(visit), runtime, error: { code, message } })
    return visit.fail({ code, message })
  }

  const whole = Effect.gen(function* () {
    const { sandboxId, folder } = stored?.sandbox ?? (yield* create(visit, runtime))
    const place = { ...(yield* workspaceAt(frame.cwd, run.session.settings)), folder }
    const bundle = stored?.bundle ?? (yield* work(visit, place, sandboxId))
    const applied = yield* deliver(visit, place, bundle)

    const { output, patch, patchCount: files, insertions, deletions } = bundle
    const durationMs = visit.now - (visit.stored?.startedAtMs ?? visit.now)
    visit.emit({ type: "SandboxCompleted", sandboxId, runtime, status: "finished", durationMs })
    const outcome = visit.finish({ output, patch, files, insertions, deletions, applied })
    // The folder is what keeps the patch from being applied twice, so it goes last. `prune` clears one that stays.
    yield* run.commit
    yield* Effect.ignore((yield* WorkspaceService).discard(place), { log: "Warn" })
    return outcome
  })
  return yield* Effect.catch(whole, (error) => ("code" in error ? failed(error) : Effect.fail(error)))
})
