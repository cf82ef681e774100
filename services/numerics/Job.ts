import type { MatrixFile } from "./files/readMatrices.ts"
import { MatrixError } from "./MatrixError.ts"
import { operations } from "./operations.ts"
import { type Packed, unpack } from "./Packed.ts"
import type { Solution, SolverOptions } from "./solve.ts"

export interface JobOptions extends SolverOptions {
  /** Input with more entries is refused. It lowers the limit, for callers who cannot take a large result. */
  readonly maxEntries?: number | undefined
}

/** The costly part of an operation, as plain data that either thread can run. */
export interface Job {
  readonly operation: keyof typeof operations
  readonly input: Packed | MatrixFile
  readonly options: JobOptions
}

export type Outcome = { readonly solution: Solution } | { readonly error: Pick<MatrixError, "code" | "message"> }

const factorsOf = async ({ operation, input, options: { maxEntries = Infinity } }: Job) => {
  const packed = "bytes" in input ? (await import("./files/readMatrices.ts")).readMatrices(input) : input
  const name = "bytes" in input ? input.name : "The input"
  if (operation === "eig" && packed.count > 1) {
    throw new MatrixError("MATRIX_INVALID", `${name} holds ${packed.count} matrices, but eig takes one square matrix.`)
  }
  if (packed.entries.length > maxEntries) {
    throw new MatrixError(
      "MATRIX_TOO_LARGE",
      `${name} has ${packed.entries.length} entries, and the limit here is ${maxEntries}.`
    )
  }
  return unpack(packed)
}

export const runJob = async (job: Job): Promise<Outcome> => {
  try {
    return { solution: operations[job.operation].solve(await factorsOf(job), job.options) }
  } catch (error) {
    if (error instanceof MatrixError) return { error: { code: error.code, message: error.message } }
    throw error
  }
}
