// The process in which run.ts runs one suite.
import assert from "node:assert/strict"
import type { Figure } from "./figures.ts"

const suite = await import(`./suites/${process.argv[2]}.ts`)
const figures: Array<Figure> = await suite.default()
for (const { name, value } of figures) assert(Number.isFinite(value), `"${name}" came out as ${value}`)
process.send!(figures, () => process.exit())
