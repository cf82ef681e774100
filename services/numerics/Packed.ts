import type { Factors } from "./Factors.ts"
import { type Steps, tabulate } from "./Steps.ts"

/** Checked factors, end to end and by rows, which move to another thread without a copy. */
export interface Packed {
  readonly order: number
  readonly count: number
  readonly entries: Float64Array<ArrayBuffer>
}

export function* pack({ order, count, copyRow }: Factors): Steps<Packed> {
  const entries = new Float64Array(count * order * order)
  yield* tabulate(count * order, order, (row) => copyRow(Math.floor(row / order), row % order, entries, row * order))
  return { order, count, entries }
}

export const unpack = ({ order, count, entries }: Packed): Factors => ({
  order,
  count,
  copyRow: (k, i, target, at) => {
    for (let j = 0; j < order; j++) target[at + j] = entries[(k * order + i) * order + j]!
  }
})
