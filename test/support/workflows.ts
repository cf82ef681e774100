import { readFileSync } from "node:fs"
import { join } from "node:path"
import { inProcess } from "./runtime.ts"

/** Takes the common margin off a template literal. */
export const dedent = (text) => {
  const lines = text.replace(/^\n/, "").trimEnd().split("\n")
  const margin = Math.min(...lines.filter((line) => line.trim()).map((line) => line.search(/\S/)))
  return `${lines.map((line) => line.slice(margin)).join("\n")}\n`
}

/** A workflow named `w`. Text that starts with a hyphen is its steps. */
export const toon = (text) => {
  const body = dedent(text)
  return `name: w\n${body.startsWith("-") ? `steps:\n${body.replaceAll(/^(?=.)/gm, "  ")}` : body}`
}

/** Code for a `run` step that adds a line to the file `trace` under the run's root. */
export const mark = (what = "stepId") =>
  `void (await import('node:fs')).appendFileSync(cwd + '/trace', ${what} + String.fromCharCode(10))`

/** The runtime in this process with `text` as `w.toon`. `trace()` gives the lines that `mark` wrote. */
export const given = (text, files = {}) => {
  const world = inProcess({ "w.toon": toon(text), trace: "", ...files })
  return { ...world, trace: () => readFileSync(join(world.folder, "trace"), "utf8").split("\n").filter(Boolean) }
}

/** The output of a workflow that must finish. */
export const outputOf = async (text, options?) => {
  const report = await given(text).run(options)
  if (report.status !== "finished") throw new Error(`The run is ${report.status}: ${JSON.stringify(report.error)}`)
  return report.output
}
