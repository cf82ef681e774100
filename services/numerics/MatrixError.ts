export const matrixErrorCodes = [
  "MATRIX_INVALID",
  "MATRIX_FILE_INVALID",
  "MATRIX_TOO_LARGE",
  "NOT_CONVERGED",
  "RESULT_OVERFLOW"
] as const

/** What the plain functions throw. NumericsService turns it into a NumericsError with the same code. */
export class MatrixError extends Error {
  override readonly name = "MatrixError"
  readonly code: (typeof matrixErrorCodes)[number]

  constructor(code: MatrixError["code"], message: string) {
    super(message)
    this.code = code
  }
}
