import { type Factors, type Matrix, type Product, productFactors, singleFactor } from "./Factors.ts"
import { toEigendecomposition, toEigenvalues, toEigenvectors, toSchur } from "./results.ts"
import {
  type Solution,
  solveSchur,
  solveSingle,
  solveValues,
  solveVectors,
  type Solver,
  type SolverOptions
} from "./solve.ts"
import { finish, type Steps } from "./Steps.ts"

/** Three stages, so that the costly one in the middle can run on another thread. */
export interface Operation<A> {
  readonly read: (input: unknown) => Factors
  readonly solve: Solver
  readonly present: (solution: Solution) => Steps<A>
}

export const operations = {
  periodicEigenvalues: { read: productFactors, solve: solveValues, present: toEigenvalues },
  periodicEigenvectors: { read: productFactors, solve: solveVectors, present: toEigenvectors },
  periodicSchur: { read: productFactors, solve: solveSchur, present: toSchur },
  eig: { read: singleFactor, solve: solveSingle, present: toEigendecomposition }
}

const run = <A>({ read, solve, present }: Operation<A>, input: unknown, options: SolverOptions = {}) =>
  finish(present(solve(read(input), options)))

/** The eigenvalues of matrices[0] · matrices[1] · …, found without forming it, by descending mu and then omega. */
export const periodicEigenvalues = (matrices: Product, options?: SolverOptions) =>
  run(operations.periodicEigenvalues, matrices, options)

/** The sorted eigenvalues of a product, with a unit eigenvector for each of them and each cyclic rotation of it. */
export const periodicEigenvectors = (matrices: Product, options?: SolverOptions) =>
  run(operations.periodicEigenvectors, matrices, options)

/** The periodic real Schur form of a product. */
export const periodicSchur = (matrices: Product, options?: SolverOptions) =>
  run(operations.periodicSchur, matrices, options)

/** The real eigendecomposition of one matrix. If it is exactly symmetric, V is orthogonal and D is diagonal. */
export const eig = (matrix: Matrix, options?: SolverOptions) => run(operations.eig, matrix, options)
