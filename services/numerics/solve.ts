import type { Factors } from "./Factors.ts"
import { MatrixError } from "./MatrixError.ts"
import { balance } from "./schur/balance.ts"
import { periodicQr, type Root } from "./schur/periodicQr.ts"
import { symmetricQr } from "./schur/symmetricQr.ts"
import { timesPowerOfTwo } from "./schur/Wide.ts"
import { Workspace } from "./schur/Workspace.ts"
import { eigenvectors } from "./vectors/eigenvectors.ts"
import { normalise } from "./vectors/normalise.ts"
import { areEigenvectors } from "./vectors/verify.ts"

export interface SolverOptions {
  /** How many QR sweeps may pass with no eigenvalue split off before NOT_CONVERGED. The default is 300. */
  readonly maxSweeps?: number | undefined
  /** Whether to rescale variables whose units differ widely. The default is true. A Schur form is never balanced. */
  readonly balance?: boolean | undefined
}

/** A result in the form that moves between threads without a copy. */
export interface Solution {
  /** In the order of the Schur form's diagonal. */
  readonly roots: ReadonlyArray<Root>
  /** Square matrices end to end and by rows: eigenvectors, or the Ts followed by the Qs. */
  readonly entries: Float64Array<ArrayBuffer>
}

export type Solver = (factors: Factors, options: SolverOptions) => Solution

const sweepLimit = ({ maxSweeps = 300 }: SolverOptions) => {
  if (Number.isInteger(maxSweeps) && maxSweeps > 0) return maxSweeps
  throw new MatrixError("MATRIX_INVALID", `maxSweeps is ${maxSweeps}. It must be a whole number above 0.`)
}

export const solveValues: Solver = (factors, options) => {
  const space = new Workspace(factors, false)
  if (options.balance !== false) balance(space)
  return { roots: periodicQr(space, sweepLimit(options)), entries: new Float64Array() }
}

export const solveVectors = (
  factors: Factors,
  options: SolverOptions,
  space = new Workspace(factors, true)
): Solution => {
  const units = options.balance === false ? undefined : balance(space)
  const roots = periodicQr(space, sweepLimit(options))
  const entries = eigenvectors(space, roots)
  normalise(entries, roots, units)
  // Undoing the balance can magnify a vector's errors. That is rare, and then it is better to do without.
  const spoiled = units && !areEigenvectors(factors, roots, entries)
  return spoiled ? solveVectors(factors, { ...options, balance: false }) : { roots, entries }
}

export const solveSchur: Solver = (factors, options) => {
  const { order, count } = factors
  const space = new Workspace(factors, true)
  const roots = periodicQr(space, sweepLimit(options))
  const size = count * order * order
  const entries = new Float64Array(2 * size)
  for (let k = 0, at = 0; k < count; k++) {
    for (let i = 0; i < order; i++) {
      for (let j = 0; j < order; j++, at++) {
        entries[at] = timesPowerOfTwo(space.get(k, i, j), space.exponents[k]!)
        entries[size + at] = space.get(count + k, j, i)
        if (Number.isFinite(entries[at])) continue
        throw new MatrixError(
          "RESULT_OVERFLOW",
          `T[${k}][${i}][${j}] is too large for a double. Scale matrices[${k}] down.`
        )
      }
    }
  }
  return { roots, entries }
}

const isSymmetric = (space: Workspace) => {
  for (let i = 1; i < space.order; i++) {
    for (let j = 0; j < i; j++) if (space.get(0, i, j) !== space.get(0, j, i)) return false
  }
  return true
}

export const solveSingle: Solver = (factors, options) => {
  const { order } = factors
  const space = new Workspace(factors, true)
  if (!isSymmetric(space)) return solveVectors(factors, options, space)
  const roots = symmetricQr(space, sweepLimit(options))
  const entries = new Float64Array(order * order)
  for (let i = 0; i < order; i++)
    entries.set(space.data.subarray(space.index(1, i, 0), space.index(1, i, order)), i * order)
  normalise(entries, roots)
  return { roots, entries }
}
