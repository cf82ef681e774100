import * as Result from "effect/Result"
import type { Diagnostic } from "../Diagnostic.ts"
import { count } from "./header.ts"
import { type Entry, headOf, outline, valueOf } from "./outline.ts"
import { layOut } from "./print.ts"
import { read } from "./read.ts"

const tidy = (entry: Entry) => {
  const value = valueOf(entry)
  return entry.kind !== "field" || entry.colon < 0 ? entry.text : `${headOf(entry)}:${value === "" ? "" : ` ${value}`}`
}

/** Mends counts and layout. Comments and blocks stay, and a run of blank lines becomes one. */
export const format = (text: string, file: string): Result.Result<string, ReadonlyArray<Diagnostic>> => {
  const problems = read(text, file).problems.filter(({ code }) => code !== "WRONG_COUNT")
  if (problems.length > 0) return Result.fail(problems)

  const { root, below } = outline(text.split("\n"), file)
  const lines: Array<string> = []
  const addRemarks = (remarks: ReadonlyArray<string>, margin: string) => {
    for (const remark of remarks) {
      if (remark !== "") lines.push(margin + remark)
      else if (lines.length > 0 && lines.at(-1) !== "") lines.push("")
    }
  }
  layOut(root, (entry, prefix, opener) => {
    addRemarks(opener === entry ? entry.above : [...opener.above, ...entry.above], prefix.replace("- ", ""))
    lines.push((prefix + (count(entry)?.text ?? tidy(entry))).replace(/^( *-) $/, "$1"))
    for (const line of entry.block?.lines ?? []) lines.push(line === "" ? "" : " ".repeat(prefix.length + 2) + line)
  })
  addRemarks(below, "")
  if (lines.at(-1) === "") lines.pop()
  return Result.succeed(`${lines.join("\n")}\n`)
}
