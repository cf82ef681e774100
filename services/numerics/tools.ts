import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { defineTool } from "../tools/defineTool.ts"
import { invalidInput } from "../tools/invoke.ts"
import { readInRoot } from "../tools/paths.ts"
import { type Tool, ToolError } from "../tools/Tool.ts"
import { NumericsService } from "./NumericsService.ts"

/** Room for the most entries allowed, as doubles. */
const MAX_FILE_BYTES = 2 ** 27 + 2 ** 16

/**
 * A result that holds matrices has two numbers of about 20 bytes for each entry of the input, and goes into the journal.
 * Cutting it short would make it useless, so the input is limited instead.
 */
const entryLimit = (maxOutputBytes: number) => Math.max(2 ** 18, Math.floor(maxOutputBytes / 40))

/** The service checks the entries, in slices and by name. A Schema would walk millions of them in one go. */
const nestedNumbers = (depth: number, description: string) => {
  const nest = (depth: number): Schema.JsonObject =>
    depth > 0 ? { type: "array", items: nest(depth - 1) } : { type: "number" }
  return { ...nest(depth), description }
}

const sources = {
  matrices: nestedNumbers(3, "Square matrices of one size, as lists of rows, in written order"),
  sideBySide: nestedNumbers(2, "n rows that hold the n × n matrices next to each other"),
  matrix: nestedNumbers(2, "A square matrix, as a list of rows")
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

const numericsTool = (operation: keyof NumericsService["Service"], description: string): Tool<NumericsService> => {
  const name = `numerics.${operation}`
  const fields = operation === "eig" ? (["matrix"] as const) : (["matrices", "sideBySide"] as const)
  const byField = <A>(make: (field: keyof typeof sources) => A) =>
    Object.fromEntries(fields.map((field) => [field, make(field)]))
  const tool = defineTool({
    name,
    description,
    input: Schema.Struct({ ...byField(() => Schema.optionalKey(Schema.Any)), ...settings }),
    execute: Effect.fnUntraced(
      function* ({ balance, maxSweeps, ...source }, { root, maxOutputBytes }) {
        const values = Object.values<unknown>(source)
        if (values.length !== 1) return yield* invalidInput(name, `give exactly one of ${fields.join(", ")} and file.`)
        const { file } = source
        const inline = "sideBySide" in source ? source : values[0]
        const input = (
          file === undefined ? inline : { name: file, bytes: yield* readInRoot(root, file, MAX_FILE_BYTES) }
        ) as never
        const numerics = yield* NumericsService
        return operation === "periodicEigenvalues"
          ? { eigenvalues: yield* numerics[operation](input, { balance, maxSweeps }) }
          : yield* numerics[operation](input, { balance, maxSweeps, maxEntries: entryLimit(maxOutputBytes) })
      },
      Effect.catchTag("NumericsError", ({ code, message }) => new ToolError({ code, message }))
    )
  })
  const properties = { ...(tool.parameters.properties as Schema.JsonObject), ...byField((field) => sources[field]) }
  return { ...tool, parameters: { ...tool.parameters, properties } }
}

export const tools: ReadonlyArray<Tool<NumericsService>> = [
  numericsTool(
    "periodicEigenvalues",
    "The eigenvalues of a product of matrices, however long, without forming it. Each is {mu, omega, real} for " +
      "exp(mu + i·omega), largest first. mu is null for zero. A periodic system is stable if every mu is below 0."
  ),
  numericsTool(
    "periodicEigenvectors",
    "The eigenvalues of a product of matrices, as {mu, omega, real} for exp(mu + i·omega), and its unit eigenvectors: " +
      "vectors[k][i] is {re, im} for eigenvalue i and the cyclic rotation of the product that starts with matrix k."
  ),
  numericsTool(
    "periodicSchur",
    "The periodic real Schur form of a product: matrices[k] = Q[k] · T[k] · Q[k+1]ᵀ, cyclically, with orthogonal Q " +
      "and upper triangular T (T[0] has a 2x2 block for each complex pair), and the eigenvalues in diagonal order."
  ),
  numericsTool(
    "eig",
    "The eigendecomposition A · V = V · D of one real matrix: the eigenvalues' parts re and im, eigenvectors in the " +
      "columns of V, and D, which is diagonal with a block [a b; -b a] for each pair a ± ib."
  )
]
