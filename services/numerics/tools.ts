import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { defineTool } from "../tools/defineTool.ts"
import { invalidInput } from "../tools/invoke.ts"
import { readInRoot } from "../tools/paths.ts"
import { type Tool, ToolError } from "../tools/Tool.ts"
import type { Matrix, Product } from "./Factors.ts"
import type { MatrixFile } from "./files/readMatrices.ts"
import type { NumericsError } from "./NumericsError.ts"
import { NumericsService } from "./NumericsService.ts"
import type { SolverOptions } from "./solve.ts"

/** Room for the most entries allowed, as doubles. */
const MAX_FILE_BYTES = 2 ** 27 + 2 ** 16

const table = { type: "array", items: { type: "array", items: { type: "number" } } }

/** Entries are checked as they are copied, in slices. A Schema would walk millions of them in one go. */
const sources = {
  matrices: {
    type: "array",
    items: table,
    description: "Square matrices of one size, as lists of rows, in written order"
  },
  sideBySide: { ...table, description: "n rows that hold the n × n matrices next to each other" },
  matrix: { ...table, description: "A square matrix, as a list of rows" }
}

const settings = {
  file: Schema.optionalKey(Schema.String.annotate({ description: "A JSON, CSV or .npy file to read the input from" })),
  balance: Schema.optionalKey(
    Schema.Boolean.annotate({ description: "Rescale variables whose units differ widely (true)" })
  ),
  maxSweeps: Schema.optionalKey(
    Schema.Int.annotate({ description: "QR sweeps allowed for each eigenvalue (300)" }).check(Schema.isGreaterThan(0))
  )
}

const numericsTool = <Input>(
  operation: keyof NumericsService["Service"],
  description: string,
  fields: ReadonlyArray<keyof typeof sources>,
  run: (
    numerics: NumericsService["Service"],
    input: Input | MatrixFile,
    options: SolverOptions
  ) => Effect.Effect<object, NumericsError>
): Tool<NumericsService> => {
  const name = `numerics.${operation}`
  const unchecked = Object.fromEntries(fields.map((field) => [field, Schema.optionalKey(Schema.Unknown)]))
  const tool = defineTool({
    name,
    description,
    input: Schema.Struct({ ...unchecked, ...settings }),
    execute: Effect.fnUntraced(function* ({ balance, maxSweeps, ...given }, { root }) {
      const [source, ...others] = Object.entries<unknown>(given)
      if (source === undefined || others.length > 0) {
        return yield* invalidInput(name, `give exactly one of ${fields.join(", ")} and file.`)
      }
      const input =
        given.file === undefined
          ? ((source[0] === "sideBySide" ? given : source[1]) as Input)
          : { name: given.file, bytes: yield* readInRoot(root, given.file, MAX_FILE_BYTES) }
      return yield* run(yield* NumericsService, input, { balance, maxSweeps }).pipe(
        Effect.mapError(({ code, message }) => new ToolError({ code, message }))
      )
    })
  })
  const properties = {
    ...(tool.parameters.properties as Schema.JsonObject),
    ...Object.fromEntries(fields.map((field) => [field, sources[field]]))
  }
  return { ...tool, parameters: { ...tool.parameters, properties } }
}

export const tools: ReadonlyArray<Tool<NumericsService>> = [
  numericsTool<Product>(
    "periodicEigenvalues",
    "The eigenvalues of a product of matrices, however long, without forming it. Each is {mu, omega, real} for " +
      "exp(mu + i·omega), largest first. mu is null for zero. A periodic system is stable if every mu is below 0.",
    ["matrices", "sideBySide"],
    (numerics, input, options) =>
      Effect.map(numerics.periodicEigenvalues(input, options), (eigenvalues) => ({ eigenvalues }))
  ),
  numericsTool<Product>(
    "periodicEigenvectors",
    "The eigenvalues of a product of matrices, as {mu, omega, real} for exp(mu + i·omega), and its unit eigenvectors: " +
      "vectors[k][i] is {re, im} for eigenvalue i and the cyclic rotation of the product that starts with matrix k.",
    ["matrices", "sideBySide"],
    (numerics, input, options) => numerics.periodicEigenvectors(input, options)
  ),
  numericsTool<Product>(
    "periodicSchur",
    "The periodic real Schur form of a product: matrices[k] = Q[k] · T[k] · Q[k+1]ᵀ, cyclically, with orthogonal Q " +
      "and upper triangular T (T[0] has a 2x2 block for each complex pair), and the eigenvalues in diagonal order.",
    ["matrices", "sideBySide"],
    (numerics, input, options) => numerics.periodicSchur(input, options)
  ),
  numericsTool<Matrix>(
    "eig",
    "The eigendecomposition A · V = V · D of one real matrix: the eigenvalues' parts re and im, eigenvectors in the " +
      "columns of V, and D, which is diagonal with a block [a b; -b a] for each pair a ± ib.",
    ["matrix"],
    (numerics, input, options) => numerics.eig(input, options)
  )
]
