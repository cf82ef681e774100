// Eigenvectors are packed like the factors: row p of matrix k belongs to the eigenvalue in row p of the Schur form and to
// rotation k. A complex pair's two rows hold the real and imaginary parts of the first one's vector.
import type { Root } from "../schur/periodicQr.ts"
import { exponentOf } from "../schur/Wide.ts"
import { largestOf, type Workspace } from "../schur/Workspace.ts"
import type { ComplexArray } from "./ComplexArray.ts"
import { blockEigenvectors, complexDirections, type Direction, realDirection } from "./Direction.ts"
import { Substitution } from "./Substitution.ts"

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
  const blocks = roots.map(({ im }, row) => (im.mantissa > 0 ? blockEigenvectors(space, row) : undefined))
  // The substitution assumes factors of size 1. Scaling changes no eigenvector, but a block may lose an entry to it.
  for (let k = 0; k < count; k++) space.shrink(k, exponentOf(space.largest(k) || 1))
  const vectors = new Float64Array(count * order * order)
  const substitution = new Substitution(space)
  const { re, im } = substitution.x
  const above: Array<Direction> = []
  for (let row = 0; row < order; row = above.length) {
    const block = blocks[row]
    const own = block ? complexDirections(space, row, block) : ([realDirection(space, row)] as const)
    substitution.start(own[0])
    for (const direction of above.toReversed()) substitution.extend(direction)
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
