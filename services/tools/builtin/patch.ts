import { applyPatch, parsePatch } from "diff"
import * as Result from "effect/Result"
import { messageOf } from "../invoke.ts"

const hunk = /^@@ -(\d+)(?:,\d+)? \+(\d+)(?:,\d+)? @@.*\r?\n((?:[-+ \\].*\r?\n|\r?\n)*)/gm

/** Models miscount the lines of a hunk. The lines themselves say what is meant, as with `git apply --recount`. */
const recount = (patch: string) =>
  `${patch.replace(/(?<!\n)\n+$/, "")}\n`.replace(hunk, (_, oldStart: string, newStart: string, body: string) => {
    const lines = body.split("\n").slice(0, -1)
    const countWithout = (sign: string) => lines.filter((line) => line[0] !== sign && line[0] !== "\\").length
    return `@@ -${oldStart},${countWithout("+")} +${newStart},${countWithout("-")} @@\n${body}`
  })

/** A line without its sign would end a hunk early, and the changes below it would be lost without a word. */
const strayLine = (patch: string) => {
  const outsideHunks = `${patch}\n`.slice(patch.search(/^@@ /m)).replace(hunk, "")
  return outsideHunks.split("\n").find((line) => line.trim() !== "")
}

const parse = (patch: string) =>
  Result.try(() => parsePatch(patch)).pipe(
    Result.orElse(() => Result.try({ try: () => parsePatch(recount(patch)), catch: messageOf }))
  )

/** The text after a unified diff of one file, or why the diff does not apply. */
export const patched = (text: string, patch: string): Result.Result<string, string> =>
  Result.flatMap(parse(patch), ([file, ...others]) => {
    if (others.length > 0) return Result.fail("it changes several files. Send one patch for each.")
    if (!file?.hunks.length || file.hunks.some(({ oldStart }) => Number.isNaN(oldStart))) {
      return Result.fail("it is not a unified diff. Each hunk starts with a line like @@ -1,3 +1,4 @@.")
    }
    const stray = strayLine(patch)?.slice(0, 80)
    if (stray !== undefined) return Result.fail(`the line "${stray}" must start with a space, + or -.`)
    // The search for a hunk's place walks outward from its stated line, so that must be near the file.
    const hunks = file.hunks.map((hunk) => ({ ...hunk, oldStart: Math.min(hunk.oldStart, text.length + 1) }))
    const result = applyPatch(text, { ...file, hunks })
    return result === false
      ? Result.fail("its context and removed lines do not match the file. Read the file again, and copy them exactly.")
      : Result.succeed(result)
  })
