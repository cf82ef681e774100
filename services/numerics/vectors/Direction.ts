import { blockAt, identity, leftMultiply } from "../schur/Block.ts"
import * as Wide from "../schur/Wide.ts"
import type { Workspace } from "../schur/Workspace.ts"
import { type ComplexArray, complexArray, raiseToFloor } from "./ComplexArray.ts"

/**
 * One column of a complex triangular Schur form, which is never formed: for each factor a unit vector within one diagonal
 * block of the real form. With these, a 2x2 block is solved as two scalar equations.
 */
export interface Direction {
  readonly row: number
  readonly width: 1 | 2
  /** Entry i of the vector u[k] is at `k * width + i`. */
  readonly u: ComplexArray
  /** u[k]* T[k] u[k + 1]. Their product is an eigenvalue. */
  readonly diagonal: ComplexArray
}

const direction = (space: Workspace, row: number, width: 1 | 2, u: ComplexArray): Direction => {
  const diagonal = complexArray(space.count)
  for (let k = 0; k < space.count; k++) {
    for (let i = 0; i < width; i++) {
      for (let j = 0; j < width; j++) {
        const left = k * width + i
        const right = ((k + 1) % space.count) * width + j
        const t = space.get(k, row + i, row + j)
        diagonal.re[k]! += t * (u.re[left]! * u.re[right]! + u.im[left]! * u.im[right]!)
        diagonal.im[k]! += t * (u.re[left]! * u.im[right]! - u.im[left]! * u.re[right]!)
      }
    }
  }
  raiseToFloor(diagonal)
  return { row, width, u, diagonal }
}

export const realDirection = (space: Workspace, row: number) => {
  const u = complexArray(space.count)
  u.re.fill(1)
  return direction(space, row, 1, u)
}

/** For each rotation, the eigenvector of a complex block whose eigenvalue has the positive imaginary part. */
export const blockEigenvectors = (space: Workspace, row: number): ComplexArray => {
  const { skew, radius, c } = blockAt(space, row)
  const vectors = complexArray(2 * space.count)
  // The partial products are those that `skew`, `radius` and `c` came from, so the vector closes its cycle even where they cancel.
  let product = identity
  for (let k = space.count; k > 0; k--) {
    if (k < space.count) product = leftMultiply(space, k, row, product)
    const { a, b, d } = product
    const at = 2 * (k % space.count)
    const parts = Wide.proportions(Wide.dot(a, skew, b, c), Wide.times(a, radius), Wide.times(d, c))
    vectors.re[at] = parts[0]
    vectors.im[at] = parts[1]
    vectors.re[at + 1] = parts[2]
  }
  return vectors
}

/** The direction of a complex block's eigenvectors, which it normalises, and the one at right angles to it. */
export const complexDirections = (space: Workspace, row: number, vectors: ComplexArray) => {
  const { re, im } = vectors
  const across = complexArray(re.length)
  for (let at = 0; at < re.length; at += 2) {
    const length = Math.sqrt(re[at]! ** 2 + im[at]! ** 2 + re[at + 1]! ** 2 + im[at + 1]! ** 2)
    across.re[at + 1] = re[at]! /= length
    across.im[at + 1] = -(im[at]! /= length)
    across.re[at] = -(re[at + 1]! /= length)
    across.im[at] = im[at + 1]! /= length
  }
  return [direction(space, row, 2, vectors), direction(space, row, 2, across)] as const
}
