import type { Factors } from "./Factors.ts"
import type { MatrixFile } from "./files/readMatrices.ts"
import { MatrixError } from "./MatrixError.ts"
import { operations } from "./operations.ts"
import type { Solution, SolverOptions } from "./solve.ts"

/** The costly part of an operation, as plain data that either thread can run. */
export interface Job {
  readonly operation: keyof typeof operations
  readonly input: Factors | MatrixFile
  readonly options: SolverOptions
}

export type Outcome = { readonly solution: Solution } | { readonly error: Pick<MatrixError, "code" | "message"> }

const read = async (file: MatrixFile, operation: Job["operation"]) => {
  const { readMatrices } = await import("./files/readMatrices.ts")
  const factors = readMatrices(file)
  if (operation !== "eig" || factors.count === 1) return factors
  throw new MatrixError(
    "MATRIX_INVALID",
    `${file.name} holds ${factors.count} matrices, but eig takes one square matrix.`
  )
}

export const runJob = async ({ operation, input, options }: Job): Promise<Outcome> => {
  try {
    return { solution: operations[operation].solve("bytes" in input ? await read(input, operation) : input, options) }
  } catch (error) {
    if (error instanceof MatrixError) return { error: { code: error.code, message: error.message } }
    throw error
  }
}
