import { notConverged, type Root } from "./periodicQr.ts"
import * as Wide from "./Wide.ts"
import type { Workspace } from "./Workspace.ts"

/** Math.hypot is slow, and only needed where a square would overflow or vanish. */
const length = (x: number, y: number) => {
  const squares = x * x + y * y
  return squares > 1e-290 && squares < 1e290 ? Math.sqrt(squares) : Math.hypot(x, y)
}

/** One implicit QR step with Wilkinson's shift, on the tridiagonal matrix whose entry (i + 1, i) is `off[i]`. */
const sweep = (space: Workspace, diagonal: Float64Array, off: Float64Array, low: number, high: number) => {
  const skew = (diagonal[high - 1]! - diagonal[high]!) / 2
  const last = off[high - 1]!
  const shift = diagonal[high]! - last * (last / (skew + (skew < 0 ? -1 : 1) * length(skew, last)))
  let x = diagonal[low]! - shift
  let bulge = off[low]!
  for (let j = low; j < high; j++) {
    const r = length(x, bulge)
    const c = r === 0 ? 1 : x / r
    const s = r === 0 ? 0 : bulge / r
    if (j > low) off[j - 1] = r
    const mixed = s * (diagonal[j + 1]! - diagonal[j]!) + 2 * c * off[j]!
    diagonal[j]! += s * mixed
    diagonal[j + 1]! -= s * mixed
    x = off[j] = c * mixed - off[j]!
    bulge = s * off[j + 1]!
    off[j + 1]! *= c
    space.kernels.rotateBasis(j, c, s)
  }
}

/** Diagonalises one symmetric matrix, whose Hessenberg form is tridiagonal. Q ends up holding the eigenvectors. */
export const symmetricQr = (space: Workspace, maxSweeps: number): Array<Root> => {
  const { order } = space
  space.kernels.reduce()
  const diagonal = Float64Array.from({ length: order }, (_, i) => space.get(0, i, i))
  const off = Float64Array.from({ length: order }, (_, i) => (i + 1 < order ? space.get(0, i + 1, i) : 0))
  const largest = space.largest(0)
  const scaleAt = (i: number, stalled: number) =>
    stalled >= 10 ? largest : Math.sqrt(Math.abs(diagonal[i]!)) * Math.sqrt(Math.abs(diagonal[i - 1]!))

  for (let high = order - 1; high > 0; high--) {
    for (let stalled = 0; ; stalled++) {
      let low = high
      while (low > 0 && Math.abs(off[low - 1]!) > (Number.EPSILON / 2) * scaleAt(low, stalled)) low--
      if (low > 0) off[low - 1] = 0
      if (low === high) break
      if (stalled >= maxSweeps) throw notConverged(stalled, low, high)
      sweep(space, diagonal, off, low, high)
    }
  }
  return Array.from(diagonal, (value) => ({ re: Wide.of(value, space.exponents[0]), im: Wide.zero }))
}
