import { type Block, blockAt } from "./Block.ts"
import * as Wide from "./Wide.ts"
import type { Workspace } from "./Workspace.ts"

const signed = (size: Wide.Wide, like: Wide.Wide) => (like.mantissa < 0 ? Wide.scale(size, -1) : size)

/** Whether two diagonal entries of the triangular product are so far apart, or zero, that a shift would be lost. */
const farApart = (x: Wide.Wide, y: Wide.Wide) => !(Math.abs(x.exponent - y.exponent) < 64)

/** Sweeps that follow no shift, to leave a cycle. The angles never repeat, and the results stay reproducible. */
const arbitrary = (stalled: number) => [Math.cos(stalled), Math.sin(stalled), Math.sin(stalled * Math.SQRT2)] as const

/**
 * Whether a 2x2 block stays as a complex pair. If its eigenvectors are nearly real it is first turned towards them, since
 * their imaginary parts would otherwise be lost to cancellation.
 */
export const isSettledPair = ({ complex, skew, radius }: Block, stalled: number) =>
  complex && (skew.exponent <= radius.exponent + 4 || stalled >= 12)

/** One sweep towards splitting or settling a 2x2 block. `stalled` counts the sweeps that have failed to. */
export const sweepPair = ({ kernels }: Workspace, row: number, block: Block, stalled: number) => {
  const { b, c, mean, radius, skew, triangle } = block
  if (stalled % 3 === 2 || triangle.a.mantissa === 0 || triangle.d.mantissa === 0) {
    return kernels.zeroShiftSweep(row, row + 1)
  }
  // The dominant eigenvector is the one that passes stably through the factors. The other choice is the smaller turn.
  const offset = block.complex ? Wide.zero : signed(radius, stalled % 3 === 0 ? mean : skew)
  const cancels = offset.mantissa * skew.mantissa < 0
  const [x, y] = cancels ? Wide.proportions(b, Wide.minus(offset, skew)) : Wide.proportions(Wide.plus(skew, offset), c)
  kernels.singleShiftSweep(row, x, y)
}

/** The shifts re ± i im: the last block's eigenvalues, or twice the nearer of two real ones, or an exceptional pair. */
const shiftsFrom = ({ c, d, mean, radius, skew, complex }: Block, exceptional: boolean) => {
  if (exceptional) return { re: Wide.plus(d, Wide.scale(c, 0.75)), im: Wide.scale(c, 0.66) }
  return complex ? { re: mean, im: radius } : { re: Wide.minus(mean, signed(radius, skew)), im: Wide.zero }
}

/** One sweep over three or more rows. */
export const sweep = (space: Workspace, low: number, high: number, stalled: number) => {
  const { kernels } = space
  const first = blockAt(space, low)
  const last = blockAt(space, high - 1)
  const graded = farApart(first.triangle.a, last.triangle.d)
  if (graded ? stalled % 2 === 0 : stalled % 10 === 6 && space.count > 1) return kernels.zeroShiftSweep(low, high)
  if (stalled % 30 === 29) return kernels.doubleShiftSweep(low, high, ...arbitrary(stalled))

  const { re, im } = shiftsFrom(last, stalled % 10 === 9)
  const a = Wide.minus(first.a, re)
  const below = Wide.times(Wide.of(space.get(0, low + 2, low + 1)), first.triangle.d)
  const column = Wide.proportions(
    Wide.plus(Wide.dot(a, a, im, im), Wide.times(first.b, first.c)),
    Wide.times(first.c, Wide.plus(a, Wide.minus(first.d, re))),
    Wide.times(first.c, below)
  )
  kernels.doubleShiftSweep(low, high, ...column)
}
