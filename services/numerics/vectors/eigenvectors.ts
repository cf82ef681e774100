// Eigenvectors are packed like the factors: row p of matrix k belongs to the eigenvalue in row p of the Schur form and to
// rotation k. A complex pair's two rows hold the real and imaginary parts of the first one's vector.
import { type Block, blockAt } from "../schur/Block.ts"
import type { Root } from "../schur/periodicQr.ts"
import { exponentOf } from "../schur/Wide.ts"
import { largestOf, type Workspace } from "../schur/Workspace.ts"
import { type ComplexArray, complexArray } from "./ComplexArray.ts"
import { blockEigenvectors, type Direction, directionPair, realDirection } from "./Direction.ts"
import { Substitution } from "./Substitution.ts"

const MAX_REFINEMENTS = 8

/** Errors grow as a block's eigenvector is carried round the period, so Newton's method closes the cycle. */
const complexDirections = (space: Workspace, row: number, block: Block, substitution: Substitution) => {
  let pair = directionPair(space, row, blockEigenvectors(space, row, block))
  let best = { pair, error: Infinity }
  for (let pass = 0; pass < MAX_REFINEMENTS; pass++) {
    substitution.start(pair[0])
    const error = substitution.measure(pair[1])
    if (error < best.error) best = { pair, error }
    if (error < 8 * Number.EPSILON) break
    substitution.correct(pair[1])
    const refined = complexArray(2 * space.count)
    for (let at = 0; at < 2 * space.count; at++) {
      const from = (at >> 1) * space.order + row + (at & 1)
      refined.re[at] = substitution.x.re[from]!
      refined.im[at] = substitution.x.im[from]!
    }
    pair = directionPair(space, row, refined)
  }
  return best.pair
}

/**
 * A real eigenvalue's vectors pass through complex arithmetic, and any mix of their two parts solves the equations.
 * The imaginary part is usually noise. If not, the mix is chosen so that it nearly cancels for no rotation.
 */
const realPart = ({ re, im }: ComplexArray, order: number) => {
  if (largestOf(im) < 1e-3) return re
  const mixes = [0, 0.45, 0.9, 1.35, 1.8, 2.25, 2.7].map((angle) => {
    const mix = re.map((x, at) => Math.cos(angle) * x + Math.sin(angle) * im[at]!)
    let least = Infinity
    for (let at = 0; at < mix.length; at += order) least = Math.min(least, largestOf(mix, at, at + order))
    return { mix, least }
  })
  return mixes.reduce((best, other) => (other.least > best.least ? other : best)).mix
}

/** The eigenvectors of the Schur form. It overwrites the factors. */
const schurVectors = (space: Workspace, roots: ReadonlyArray<Root>) => {
  const { order, count } = space
  const blocks = roots.map(({ im }, row) => (im.mantissa > 0 ? blockAt(space, row) : undefined))
  // The substitution assumes factors of size 1. Scaling one changes no eigenvector.
  for (let k = 0; k < count; k++) space.shrink(k, exponentOf(space.largest(k) || 1))
  const vectors = new Float64Array(count * order * order)
  const substitution = new Substitution(space)
  const { re, im } = substitution.x
  const above: Array<Direction> = []
  for (let row = 0; row < order; row = above.length) {
    const block = blocks[row]
    const own = block ? complexDirections(space, row, block, substitution) : ([realDirection(space, row)] as const)
    substitution.start(own[0])
    for (const direction of above.toReversed()) if (substitution.measure(direction) > 0) substitution.correct(direction)
    above.push(...own)

    const parts = block ? [re, im] : [realPart(substitution.x, order)]
    for (const [offset, part] of parts.entries()) {
      for (let k = 0; k < count; k++) {
        for (let j = 0; j < above.length; j++) vectors[(k * order + row + offset) * order + j] = part[k * order + j]!
      }
    }
  }
  return vectors
}

/** The eigenvectors of every rotation of the product, not yet normalised. */
export const eigenvectors = (space: Workspace, roots: ReadonlyArray<Root>) => {
  const { order, count, kernels } = space
  const vectors = schurVectors(space, roots)
  const weights = space.scratch("vector", order)
  const sums = space.scratch("sums", order)
  for (let row = 0; row < count * order; row++) {
    for (let j = 0; j < order; j++) weights[j] = vectors[row * order + j]!
    kernels.combineRows(kernels.basis(Math.floor(row / order)), 0, Math.min(order, (row % order) + 2), 0)
    vectors.set(sums, row * order)
  }
  return vectors
}
