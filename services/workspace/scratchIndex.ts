import * as Effect from "effect/Effect"
import * as fs from "node:fs/promises"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { ifMissing, onDisk, remove } from "./disk.ts"
import { git, type Place } from "./git.ts"
import { joinNames, type Name } from "./names.ts"

/** The same place with an index of its own, for as long as the scope lasts. Starting from a copy spares hashing. */
export const withScratchIndex = Effect.fnUntraced(function* (place: Place, original?: string) {
  const folder = yield* Effect.acquireRelease(
    onDisk("make a temporary folder", () => fs.mkdtemp(join(tmpdir(), "effectoon-index-"))),
    (folder) => Effect.promise(() => remove(folder))
  )
  const index = join(folder, "index")
  yield* onDisk("copy git's index", async () => {
    // Git distrusts entries as new as the index itself. A later time would hide an edit made in the same second.
    if (original !== undefined) await fs.cp(original, index, { preserveTimestamps: true }).catch(ifMissing)
  })
  return { cwd: place.cwd, env: { ...place.env, GIT_INDEX_FILE: index } } satisfies Place
})

/** Brings these names up to date in the index, whether they changed, came or went, and gives the id of its tree. */
export const writeTree = (place: Place, names: ReadonlyArray<Name>) =>
  git(place, ["update-index", "--add", "--remove", "--replace", "-z", "--stdin"], joinNames(names)).pipe(
    Effect.andThen(git(place, ["write-tree"]))
  )
