// Effectoon beside other durable engines, in no-op steps a second. bench/peers/measure.js does the timing.
import assert from "node:assert/strict"
import { execFile } from "node:child_process"
import { join } from "node:path"
import { promisify } from "node:util"
import { lacksPostgres, startPostgres } from "../../test/support/postgres.ts"
import { atLeast, atMost, type Figure, scale } from "../figures.ts"
import { type Contender, contenders, type Load, loadsAt, type RateFigure } from "../peers/entrants.ts"

/** A disk's speed drifts, so the contenders take turns, and each one's rate is the median over all of its turns. */
const turns = 3
const roundsInTurn = 3

type Server = Awaited<ReturnType<typeof startPostgres>>
type Turn = { rates: Array<number>; megabytes: number; durability: string }

const takeTurn = async (contender: Contender, { runs, steps }: Load, server?: Server): Promise<Turn> => {
  const options = {
    runs,
    steps: Math.min(steps, contender.mostSteps ?? steps),
    rounds: roundsInTurn,
    durability: contender.durability,
    ...(contender.onPostgres && { url: await server!.createDatabase() })
  }
  const flags = Object.entries(options).map(([name, value]) => `--${name}=${value}`)
  const script = join(import.meta.dirname, "../peers/measure.js")
  const turn = JSON.parse((await promisify(execFile)(process.execPath, [script, contender.file, ...flags])).stdout)
  assert.equal(turn.durability, contender.durability, `${contender.name} ran at durability "${turn.durability}"`)
  return turn
}

const compare = async (load: Load, server?: Server): Promise<Array<Figure>> => {
  const taken = new Map(contenders.filter((c) => server || !c.onPostgres).map((c) => [c, [] as Array<Turn>]))
  for (let turn = 1; turn <= turns; turn++) {
    console.error(`  ${load.name}: turn ${turn} of ${turns}`)
    for (const [contender, done] of taken) done.push(await takeTurn(contender, load, server))
  }

  const results = [...taken].map(([contender, done]) => {
    const rates = done.flatMap(({ rates }) => rates).sort((a, b) => a - b)
    const megabytes = Math.max(...done.map(({ megabytes }) => megabytes))
    return { ...contender, rate: rates[rates.length >> 1]!, range: [rates[0]!, rates.at(-1)!] as const, megabytes }
  })
  type Result = (typeof results)[number]
  const best = (side: Contender["side"], where: (result: Result) => unknown = () => true) =>
    results.filter((result) => result.side === side && where(result)).sort((a, b) => b.rate - a.rate)[0]!
  const isFull = ({ durability }: Result) => durability === "full"
  const label = ({ name, durability, mostSteps = Infinity }: Result) =>
    `${name} (${durability}${mostSteps < load.steps ? `, at its limit of ${mostSteps} steps` : ""})`
  const ratio = (ours: Result, theirs: Result, least?: number): Figure => {
    const [name, value] = [`${load.name}: ${label(ours)} over ${label(theirs)}`, ours.rate / theirs.rate]
    return least === undefined ? { name, value, unit: "×" } : atLeast(name, value, "×", least)
  }

  const full = best("ours", (result) => isFull(result) && !result.onPostgres)
  const normal = best("ours", (result) => !isFull(result))
  const onPostgres = (side: Contender["side"]) => best(side, (result) => result.onPostgres)
  const isAlone = load.runs === 1
  return [
    ...results.map((result): RateFigure => ({
      name: `${load.name}: ${label(result)}`,
      value: result.rate,
      unit: "steps/s",
      bar: { load: load.name, name: result.name, side: result.side, durability: result.durability, range: result.range }
    })),
    ...results.map((result) => {
      const name = `${load.name}: peak memory of ${label(result)}`
      return result.side === "ours"
        ? atMost(name, result.megabytes, "MB", 150)
        : { name, value: result.megabytes, unit: "MB" }
    }),
    ...(isAlone
      ? [ratio(full, best("bare"), 0.6), ratio(full, best("peer", isFull), 2), ratio(normal, best("peer"), 3)]
      : [ratio(full, best("peer"), 5)]),
    ...(server ? [ratio(onPostgres("ours"), onPostgres("peer"), isAlone ? undefined : 3)] : [])
  ]
}

export default async () => {
  const server = lacksPostgres() ? undefined : await startPostgres({ durable: true })
  try {
    const figures = []
    for (const load of loadsAt(scale)) figures.push(...(await compare(load, server)))
    return figures
  } finally {
    await server?.stop()
  }
}
