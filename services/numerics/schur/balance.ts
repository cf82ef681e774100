import { exponentOf, timesPowerOfTwo } from "./Wide.ts"
import { largestOf, type Workspace } from "./Workspace.ts"

/** Balancing can cost an eigenvector some accuracy, so it is done only where it shrinks the entries this much. */
const MIN_GAIN = 1024
const MAX_PASSES = 200

/** For each position, the largest size that any factor has there. */
const envelopeOf = (space: Workspace) => {
  const { data } = space
  const envelope = new Float64Array(space.order * space.pitch)
  for (let k = 0, from = 0; k < space.count; k++) {
    for (let at = 0; at < envelope.length; at++) {
      const size = Math.abs(data[from++]!)
      if (size > envelope[at]!) envelope[at] = size
    }
  }
  return envelope
}

/** Osborne's iteration: it rescales each variable until its row and its column are about as large as each other. */
const equilibrate = (envelope: Float64Array, order: number, pitch: number) => {
  const units = new Int32Array(order)
  for (let pass = 0, changed = true; changed && pass < MAX_PASSES; pass++) {
    changed = false
    for (let i = 0; i < order; i++) {
      let row = 0
      let column = 0
      for (let j = 0; j < order; j++) {
        row = Math.max(row, envelope[i * pitch + j]!)
        column = Math.max(column, envelope[j * pitch + i]!)
      }
      const shift = row > 0 && column > 0 ? Math.trunc((exponentOf(row) - exponentOf(column)) / 2) : 0
      if (shift === 0) continue
      for (let j = 0; j < order; j++) {
        if (j === i) continue
        envelope[i * pitch + j] = timesPowerOfTwo(envelope[i * pitch + j]!, -shift)
        envelope[j * pitch + i] = timesPowerOfTwo(envelope[j * pitch + i]!, shift)
      }
      units[i]! += shift
      changed = true
    }
  }
  return units
}

/**
 * Undoes a bad choice of units: replaces every factor A by D⁻¹ A D, which keeps the eigenvalues exactly.
 * Returns the exponents of the powers of two on the diagonal of D, or nothing if the factors are left as they are.
 */
export const balance = (space: Workspace): Int32Array | undefined => {
  const { order, pitch, data } = space
  const envelope = envelopeOf(space)
  const before = largestOf(envelope)
  const units = equilibrate(envelope, order, pitch)
  if (largestOf(envelope) >= before / MIN_GAIN) return undefined
  for (let row = 0; row < space.count * order; row++) {
    for (let j = 0; j < order; j++) {
      data[row * pitch + j] = timesPowerOfTwo(data[row * pitch + j]!, units[j]! - units[row % order]!)
    }
  }
  return units
}
