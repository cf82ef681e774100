import type { Root } from "../schur/periodicQr.ts"
import { exponentOf, timesPowerOfTwo } from "../schur/Wide.ts"

/** An entry of a unit vector that is smaller than this may be noise, so it does not fix the phase. */
const SIGNIFICANT = 1e-8

/** Undoes balancing, up to a factor that keeps the entries finite. */
const restoreUnits = (vector: Float64Array, units: Int32Array) => {
  const unitOf = (at: number) => units[at % units.length]!
  const top = vector.reduce((top, x, at) => Math.max(top, exponentOf(x) + unitOf(at)), -Infinity)
  for (let at = 0; at < vector.length; at++) vector[at] = timesPowerOfTwo(vector[at]!, unitOf(at) - top)
}

/** `vector` holds `order` real parts, and then the imaginary parts if it has any. */
const normaliseOne = (vector: Float64Array, order: number) => {
  const complex = vector.length > order
  const im = (j: number) => (complex ? vector[order + j]! : 0)
  let squares = 0
  for (let at = 0; at < vector.length; at++) squares += vector[at]! ** 2
  let first = 0
  while (vector[first]! ** 2 + im(first) ** 2 < SIGNIFICANT ** 2 * squares) first++
  const scale = Math.sqrt(squares) * Math.hypot(vector[first]!, im(first))
  const c = vector[first]! / scale
  const s = im(first) / scale
  for (let j = 0; j < order; j++) {
    const re = vector[j]!
    vector[j] = c * re + s * im(j)
    if (complex) vector[order + j] = j === first ? 0 : c * im(j) - s * re
  }
}

/** Gives each packed eigenvector length 1, and makes its first significant entry real and positive. */
export const normalise = (vectors: Float64Array, roots: ReadonlyArray<Root>, units?: Int32Array) => {
  const order = roots.length
  for (let row = 0; row * order < vectors.length;) {
    const rows = roots[row % order]!.im.mantissa > 0 ? 2 : 1
    const vector = vectors.subarray(row * order, (row + rows) * order)
    if (units) restoreUnits(vector, units)
    normaliseOne(vector, order)
    row += rows
  }
}
