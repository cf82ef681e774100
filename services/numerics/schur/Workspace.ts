import type { Factors } from "../Factors.ts"
import { kernelsBase64 } from "../kernels.generated.ts"
import { MatrixError } from "../MatrixError.ts"
import { exponentOf, timesPowerOfTwo } from "./Wide.ts"

/** The exports of ../assembly. Addresses are in bytes. */
interface Kernels {
  readonly memory: WebAssembly.Memory
  readonly pitch: { readonly value: number }
  readonly vector: { readonly value: number }
  readonly rotations: { readonly value: number }
  readonly sums: { readonly value: number }
  allocate(order: number, count: number, withBases: boolean): number
  factor(k: number): number
  basis(k: number): number
  reduce(): void
  combineRows(matrix: number, top: number, bottom: number, left: number): void
  zeroShiftSweep(low: number, high: number): void
  singleShiftSweep(low: number, x: number, y: number): void
  doubleShiftSweep(low: number, high: number, x: number, y: number, z: number): void
  rotateBasis(low: number, high: number): void
}

let compiled: WebAssembly.Module | undefined
let kept: Kernels | undefined

/** WebAssembly memory never shrinks, so an instance that has grown past this is left to the garbage collector. */
const MAX_KEPT_BYTES = 32 * 2 ** 20

const instantiate = () => {
  compiled ??= new WebAssembly.Module(Uint8Array.from(atob(kernelsBase64), (byte) => byte.charCodeAt(0)))
  return new WebAssembly.Instance(compiled).exports as unknown as Kernels
}

export const largestOf = (values: Float64Array, start = 0, end = values.length) => {
  let largest = 0
  for (let at = start; at < end; at++) {
    const size = Math.abs(values[at]!)
    if (size > largest) largest = size
  }
  return largest
}

/** The factors, and perhaps their Qs, in the kernels' memory. It is valid until the next Workspace is made. */
export class Workspace {
  readonly kernels = kept ?? instantiate()
  readonly order: number
  readonly count: number
  /** Factor k has entry (i, j) at `index(k, i, j)`. The transpose of Q[k] follows as matrix `count + k`. */
  readonly data: Float64Array
  readonly pitch: number
  /** Factor k is stored divided by 2^exponents[k]. */
  readonly exponents: Int32Array

  constructor({ order, count, copyRow }: Factors, withBases: boolean) {
    const { kernels } = this
    if (!kernels.allocate(order, count, withBases)) {
      throw new MatrixError(
        "MATRIX_TOO_LARGE",
        `There is not enough memory for ${count} × ${order} × ${order} entries.`
      )
    }
    kept = kernels.memory.buffer.byteLength <= MAX_KEPT_BYTES ? kernels : undefined
    this.order = order
    this.count = count
    this.data = new Float64Array(kernels.memory.buffer, kernels.factor(0))
    this.pitch = kernels.pitch.value / 8
    this.exponents = new Int32Array(count)
    for (let k = 0; k < count; k++) {
      for (let i = 0; i < order; i++) copyRow(k, i, this.data, this.index(k, i, 0))
      this.equalise(k)
    }
  }

  index(k: number, i: number, j: number) {
    return (k * this.order + i) * this.pitch + j
  }

  get(k: number, i: number, j: number) {
    return this.data[this.index(k, i, j)]!
  }

  /** One of the kernels' scratch areas. */
  scratch(name: "vector" | "sums" | "rotations", length: number) {
    return new Float64Array(this.data.buffer, this.kernels[name].value, length)
  }

  /** The size of the largest entry of factor k. */
  largest(k: number) {
    return largestOf(this.data, this.index(k, 0, 0), this.index(k + 1, 0, 0))
  }

  /** Divides factor k by 2^exponent, which is exact. The power itself may be out of range, so it takes two steps. */
  shrink(k: number, exponent: number) {
    const { data } = this
    const half = timesPowerOfTwo(1, -(exponent >> 1))
    const rest = timesPowerOfTwo(1, (exponent >> 1) - exponent)
    for (let at = this.index(k, 0, 0), end = this.index(k + 1, 0, 0); at < end; at++) data[at] = data[at]! * half * rest
    this.exponents[k]! += exponent
  }

  /** Makes the largest entry of factor k about 1, or more if the smallest would otherwise underflow. */
  private equalise(k: number) {
    const { data } = this
    let largest = 0
    let smallest = Infinity
    for (let at = this.index(k, 0, 0), end = this.index(k + 1, 0, 0); at < end; at++) {
      const size = Math.abs(data[at]!)
      if (size > largest) largest = size
      if (size < smallest && size > 0) smallest = size
    }
    if (largest === 0) return
    const top = exponentOf(largest)
    this.shrink(k, Math.max(top - 1000, Math.min(top, exponentOf(smallest) + 600)))
  }
}
