// Kills the built command at seeded points of generated workflows: node scripts/kills.ts [KILLS] [FIRST_SEED]
import { drivers, ordeal } from "../test/crashes/ordeal.ts"

const [wanted = 1000, first = 1000] = process.argv.slice(2).map(Number)
let [kills, seed] = [0, first]
for (; kills < wanted; seed++) {
  kills += await ordeal(seed, drivers.kill)
  process.stderr.write(`\r${kills} kills`)
}
console.log(`\n${kills} kills over ${seed - first} workflows: nothing was lost, and no finished step ran again.`)
