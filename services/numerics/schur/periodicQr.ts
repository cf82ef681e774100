import { MatrixError } from "../MatrixError.ts"
import { blockAt } from "./Block.ts"
import { isSettledPair, sweep, sweepPair } from "./shifts.ts"
import * as Wide from "./Wide.ts"
import type { Workspace } from "./Workspace.ts"

/** An eigenvalue of the product. A complex pair takes two rows of the Schur form, with the positive `im` first. */
export interface Root {
  readonly re: Wide.Wide
  readonly im: Wide.Wide
}

export const notConverged = (sweeps: number, low: number, high: number) =>
  new MatrixError(
    "NOT_CONVERGED",
    `The QR iteration had not separated eigenvalues ${low} to ${high} after ${sweeps} sweeps. Raise maxSweeps.`
  )

/**
 * Whether the subdiagonal entry of factor 0 in row i counts as zero. At first it must leave the neighbouring eigenvalues
 * accurate, however small. If the iteration stalls, it need only be rounding noise for its neighbours, then for its factor.
 */
const negligible = (space: Workspace, i: number, stalled: number, largest: number) => {
  const size = Math.abs(space.get(0, i, i - 1))
  const before = Math.abs(space.get(0, i - 1, i - 1))
  const after = Math.abs(space.get(0, i, i))
  if (size === 0) return true
  if (stalled >= 20) return size <= Number.EPSILON * largest * Math.min(stalled / 10, 4 + Math.sqrt(space.count))
  const scale = Math.max(before, after)
  if (size > Number.EPSILON * scale) return false
  return stalled >= 4 || (size / scale) * Math.abs(space.get(0, i - 1, i)) <= Number.EPSILON * Math.min(before, after)
}

const diagonalProduct = (space: Workspace, i: number) => {
  let product = Wide.of(1)
  for (let k = 0; k < space.count; k++) product = Wide.times(product, Wide.of(space.get(k, i, i)))
  return product
}

/** Brings the factors to periodic real Schur form, and returns the eigenvalues in the order of its diagonal. */
export const periodicQr = (space: Workspace, maxSweeps: number): Array<Root> => {
  space.kernels.reduce()
  const largest = space.largest(0)
  const unit = Wide.of(
    1,
    space.exponents.reduce((sum, exponent) => sum + exponent, 0)
  )
  const roots: Array<Root> = []
  const found = (re: Wide.Wide, im: Wide.Wide) => roots.push({ re: Wide.times(re, unit), im: Wide.times(im, unit) })

  let stalled = 0
  let previousLow = 0
  for (let high = space.order - 1; high >= 0;) {
    let low = high
    while (low > 0 && !negligible(space, low, stalled, largest)) low--
    if (low > 0) space.data[space.index(0, low, low - 1)] = 0
    if (low !== previousLow) stalled = 0
    previousLow = low

    const pair = low === high - 1 ? blockAt(space, low) : undefined
    if (low === high) {
      found(diagonalProduct(space, low), Wide.zero)
    } else if (pair && isSettledPair(pair, stalled)) {
      found(pair.mean, Wide.scale(pair.radius, -1))
      found(pair.mean, pair.radius)
    } else {
      if (stalled >= maxSweeps) throw notConverged(stalled, low, high)
      if (pair) sweepPair(space, low, pair, stalled++)
      else sweep(space, low, high, stalled++)
      continue
    }
    high = low - 1
    stalled = 0
  }
  return roots.reverse()
}
