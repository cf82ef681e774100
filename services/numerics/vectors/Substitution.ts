import { exponentOf, timesPowerOfTwo } from "../schur/Wide.ts"
import type { Workspace } from "../schur/Workspace.ts"
import { type ComplexArray, complexArray, raiseToFloor } from "./ComplexArray.ts"
import { CyclicSolver } from "./CyclicSolver.ts"
import type { Direction } from "./Direction.ts"

/** A vector is rescaled when an entry would pass this. */
const MAX_ENTRY = 256

/** Back substitution for vectors x[k] with T[k] x[k + 1] = stretch[k] x[k]: one eigenvector of every rotation at once. */
export class Substitution {
  /** Entry i of x[k] is at `k * order + i`. */
  readonly x: ComplexArray
  private readonly space: Workspace
  private readonly stretch: ComplexArray
  private readonly residual: ComplexArray
  private readonly shifts: Int32Array
  private readonly solver: CyclicSolver
  /** Entries from here on are zero. */
  private end = 0

  constructor(space: Workspace) {
    this.space = space
    this.x = complexArray(space.count * space.order)
    this.stretch = complexArray(space.count)
    this.residual = complexArray(space.count)
    this.shifts = new Int32Array(space.count)
    this.solver = new CyclicSolver(space.count)
  }

  start({ row, width, u, diagonal }: Direction) {
    const { order, count } = this.space
    this.end = row + width
    for (const part of ["re", "im"] as const) {
      this.stretch[part].set(diagonal[part])
      const x = this.x[part].fill(0)
      for (let k = 0; k < count; k++) for (let i = 0; i < width; i++) x[k * order + row + i] = u[part][k * width + i]!
    }
  }

  /** Gives x its part along the next direction up. */
  extend(direction: Direction) {
    if (this.measure(direction) > 0) this.correct(direction)
  }

  /** Sets the residual along a direction in which x has no part yet, and returns its largest size. */
  private measure({ row, width, u }: Direction) {
    const { space, residual, end } = this
    const { order, count, data } = space
    const { re, im } = this.x
    let largest = 0
    for (let k = 0; k < count; k++) {
      const next = ((k + 1) % count) * order
      residual.re[k] = residual.im[k] = 0
      for (let i = 0; i < width; i++) {
        const start = space.index(k, row + i, 0)
        let sumRe = 0
        let sumIm = 0
        for (let j = row; j < end; j++) {
          const t = data[start + j]!
          sumRe += t * re[next + j]!
          sumIm += t * im[next + j]!
        }
        residual.re[k]! -= u.re[k * width + i]! * sumRe + u.im[k * width + i]! * sumIm
        residual.im[k]! -= u.re[k * width + i]! * sumIm - u.im[k * width + i]! * sumRe
      }
      largest = Math.max(largest, Math.abs(residual.re[k]!) + Math.abs(residual.im[k]!))
    }
    return largest
  }

  /** Adds to x the part along `direction` that cancels the residual just measured. */
  private correct({ row, width, u, diagonal }: Direction) {
    const { x, stretch, shifts, solver } = this
    const { order, count } = this.space
    const { y, exponents } = solver
    solver.solve(diagonal, stretch, this.residual)
    let rescaled = false
    for (let k = 0; k < count; k++) {
      const size = Math.abs(y.re[k]!) + Math.abs(y.im[k]!)
      const large = timesPowerOfTwo(size, exponents[k]!) > MAX_ENTRY
      const shift = (shifts[k] = large ? exponentOf(size) + exponents[k]! : 0)
      if (large) for (let j = row; j < this.end; j++) scaleEntry(x, k * order + j, -shift)
      rescaled ||= large
      scaleEntry(y, k, exponents[k]! - shift)
      for (let i = 0; i < width; i++) {
        x.re[k * order + row + i]! += y.re[k]! * u.re[k * width + i]! - y.im[k]! * u.im[k * width + i]!
        x.im[k * order + row + i]! += y.re[k]! * u.im[k * width + i]! + y.im[k]! * u.re[k * width + i]!
      }
    }
    if (!rescaled) return
    for (let k = 0; k < count; k++) scaleEntry(stretch, k, shifts[k]! - shifts[(k + 1) % count]!)
    raiseToFloor(stretch)
  }
}

const scaleEntry = ({ re, im }: ComplexArray, at: number, exponent: number) => {
  re[at] = timesPowerOfTwo(re[at]!, exponent)
  im[at] = timesPowerOfTwo(im[at]!, exponent)
}
