// The `effectoon/numerics` entry. It imports neither Effect nor Node, so it also runs in a browser.
export type { Matrix, Product } from "../../services/numerics/Factors.ts"
export { MatrixError } from "../../services/numerics/MatrixError.ts"
export { eig, periodicEigenvalues, periodicEigenvectors, periodicSchur } from "../../services/numerics/operations.ts"
export type {
  ComplexVector,
  Eigendecomposition,
  Eigenvalue,
  PeriodicEigenvectors,
  PeriodicSchur
} from "../../services/numerics/results.ts"
export type { SolverOptions } from "../../services/numerics/solve.ts"
