// Runs the suites in bench/suites, one after another and each in a process of its own, and prints their figures.
import { fork } from "node:child_process"
import { once } from "node:events"
import { readdirSync, writeFileSync } from "node:fs"
import { availableParallelism, cpus, loadavg, totalmem } from "node:os"
import { join, parse, resolve } from "node:path"
import { parseArgs, styleText } from "node:util"
import { type Figure, rounded, type Saved } from "./figures.ts"

const suites = readdirSync(join(import.meta.dirname, "suites")).map((file) => parse(file).name)

const refuse = (problem: string): never => {
  console.error(`${problem}\nUsage: npm run bench -- [--json FILE] [SUITE…]\nThe suites are ${suites.join(", ")}.`)
  process.exit(4)
}

const readArguments = () => {
  try {
    return parseArgs({ allowPositionals: true, options: { json: { type: "string" } } })
  } catch (error) {
    return refuse((error as Error).message)
  }
}

/** A suite that fails says why on stderr, and gives nothing. */
const measure = async (suite: string) => {
  const child = fork(join(import.meta.dirname, "runSuite.ts"), [suite], { serialization: "advanced" })
  let figures: Array<Figure> | undefined
  child.on("message", (message) => (figures = message as Array<Figure>))
  await once(child, "close")
  return figures
}

const print = (figures: Array<Figure>) => {
  const widthOf = (cell: (figure: Figure) => string) => Math.max(...figures.map((figure) => cell(figure).length))
  const [names, units] = [widthOf(({ name }) => name), widthOf(({ unit }) => unit)]
  const values = widthOf(({ value }) => rounded(value))
  for (const { name, value, unit, target, met } of figures) {
    const verdict =
      target === undefined ? "" : `${met ? styleText("green", "met   ") : styleText("red", "MISSED")} ${target}`
    console.log(
      `  ${name.padEnd(names)}  ${rounded(value).padStart(values)} ${unit.padEnd(units)}  ${verdict}`.trimEnd()
    )
  }
}

const { values, positionals } = readArguments()
for (const name of positionals) if (!suites.includes(name)) refuse(`There is no suite "${name}".`)
const scale = Number(process.env.BENCH_SCALE ?? 1)
if (!Number.isInteger(scale) || scale < 1) refuse("BENCH_SCALE must be a whole number from 1.")

const machine = [
  `${availableParallelism()} cores of ${cpus()[0]?.model}`,
  `${Math.round(totalmem() / 2 ** 30)} GB`,
  `${process.platform} ${process.arch}`,
  `Node ${process.versions.node}`
].join(", ")
const saved: Saved = { date: new Date().toISOString(), machine, scale, suites: {} }
console.log(machine)
if (loadavg()[0]! > availableParallelism()) console.log("The machine is busy, so these figures will be poor ones.")

const failed = []
for (const suite of positionals.length > 0 ? positionals : suites) {
  console.log(`\n${styleText("bold", suite)}`)
  const figures = await measure(suite)
  if (figures === undefined) failed.push(suite)
  else print((saved.suites[suite] = figures))
  // npm runs scripts in the package's folder, and says where it was called from.
  if (values.json)
    writeFileSync(resolve(process.env.INIT_CWD ?? "", values.json), `${JSON.stringify(saved, null, 2)}\n`)
}

const targets = Object.values(saved.suites).flatMap((figures) => figures.filter(({ target }) => target !== undefined))
console.log(`\n${targets.filter(({ met }) => met).length} of ${targets.length} targets met.`)
if (failed.length > 0) {
  console.error(`These suites failed: ${failed.join(", ")}`)
  process.exitCode = 1
}
