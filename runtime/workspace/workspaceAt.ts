import * as Effect from "effect/Effect"
import type { Workspace } from "../../services/workspace/Workspace.ts"
import { Backend } from "../journal/Backend.ts"
import type { Settings } from "../journal/Event.ts"

/** A folder without our own files, wherever they have been put: restoring those would undo the journal itself. */
export const workspaceAt = Effect.fnUntraced(function* (root: string, { logDir }: Settings) {
  const files = yield* (yield* Backend).persistence.files
  return { root, exclude: logDir === undefined || logDir === root ? files : [...files, logDir] } satisfies Workspace
})
