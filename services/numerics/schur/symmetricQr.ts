import { notConverged, type Root } from "./periodicQr.ts"
import * as Wide from "./Wide.ts"
import type { Workspace } from "./Workspace.ts"

/** Math.hypot is slow, and only needed where a square would overflow or vanish. */
const length = (x: number, y: number) => {
  const squares = x * x + y * y
  return squares > 1e-290 && squares < 1e290 ? Math.sqrt(squares) : Math.hypot(x, y)
}

interface Tridiagonal {
  readonly diagonal: Float64Array
  /** `off[i]` joins rows i and i + 1. */
  readonly off: Float64Array
}

/** One implicit step with Wilkinson's shift, from the bottom up. It leaves its cosines and sines in `rotations`. */
const sweep = ({ diagonal, off }: Tridiagonal, rotations: Float64Array, low: number, high: number) => {
  const skew = (diagonal[low + 1]! - diagonal[low]!) / 2
  const first = off[low]!
  const shift = diagonal[low]! - first * (first / (skew + (skew < 0 ? -1 : 1) * length(skew, first)))
  let x = diagonal[high]! - shift
  let link = off[high - 1]!
  let bulge = link
  for (let j = high - 1; j >= low; j--) {
    const r = length(x, bulge)
    const c = r === 0 ? 1 : x / r
    const s = r === 0 ? 0 : bulge / r
    if (j + 1 < high) off[j + 1] = r
    const mixed = s * (diagonal[j]! - diagonal[j + 1]!) + 2 * c * link
    diagonal[j + 1]! += s * mixed
    diagonal[j]! -= s * mixed
    x = c * mixed - link
    const next = j > low ? off[j - 1]! : 0
    bulge = s * next
    link = c * next
    rotations[2 * j] = c
    rotations[2 * j + 1] = -s
  }
  off[low] = x
}

/** The last row of the unreduced block that starts at `low`. */
const blockEnd = ({ diagonal, off }: Tridiagonal, low: number, noise: number) => {
  for (let i = low; ; i++) {
    const size = Math.abs(off[i]!)
    if (size > noise && size > Number.EPSILON * Math.min(Math.abs(diagonal[i]!), Math.abs(diagonal[i + 1]!))) continue
    off[i] = 0
    return i
  }
}

/** Diagonalises one symmetric matrix, whose Hessenberg form is tridiagonal. Q ends up holding the eigenvectors. */
export const symmetricQr = (space: Workspace, maxSweeps: number): Array<Root> => {
  const { order } = space
  space.kernels.reduce()
  const diagonal = Float64Array.from({ length: order }, (_, i) => space.get(0, i, i))
  const off = Float64Array.from({ length: order }, (_, i) => (i + 1 < order ? space.get(0, i + 1, i) : 0))
  const matrix = { diagonal, off }
  const rotations = space.scratch("rotations", 2 * order)
  const noise = Number.EPSILON * space.largest(0)

  for (let low = 0; low < order - 1; low++) {
    for (let stalled = 0; ; stalled++) {
      // Small eigenvalues keep their accuracy, unless the iteration stalls on entries that are only rounding noise.
      const high = blockEnd(matrix, low, stalled < 10 ? 0 : noise)
      if (high === low) break
      if (stalled >= maxSweeps) throw notConverged(stalled, low, high)
      sweep(matrix, rotations, low, high)
      space.kernels.rotateBasis(low, high)
    }
  }
  return Array.from(diagonal, (value) => ({ re: Wide.of(value, space.exponents[0]), im: Wide.zero }))
}
