import { expect, it } from "vitest"
import { lacks } from "../support/programs.ts"
import { generate } from "./generate.ts"
import { drivers, ordeal } from "./ordeal.ts"

const seeds = Array.from({ length: 24 }, (_, i) => i)

it("generates every kind of node", () => {
  const kinds = new Set(seeds.flatMap((seed) => generate(seed)["w.toon"].match(/(?<=kind: )[\w-]+/g)))
  expect([...kinds].toSorted().join(" ")).toBe(
    "approval branch component continue-as-new each loop parallel sandbox sequence signal timer voice workflow worktree"
  )
})

it.skipIf(lacks("git", "bwrap"))(
  "ends an interrupted run as an uninterrupted one ends",
  { timeout: 300_000 },
  async () => {
    let cuts = 0
    for (const seed of seeds) cuts += await ordeal(seed, drivers.interrupt)
    expect(cuts).toBeGreaterThan(50)
  }
)

it.skipIf(lacks("git", "bwrap"))(
  "loses nothing and repeats no finished step when its process is killed",
  { timeout: 300_000 },
  async () => {
    let kills = 0
    for (let seed = 100; kills < 40; seed++) kills += await ordeal(seed, drivers.kill)
    expect(kills).toBeGreaterThanOrEqual(40)
  }
)
