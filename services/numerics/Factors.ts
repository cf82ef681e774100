import { MatrixError } from "./MatrixError.ts"

type Rows = ReadonlyArray<ReadonlyArray<number> | Float64Array>

/** A square matrix: a list of rows, or one Float64Array that holds the rows end to end. */
export type Matrix = Rows | Float64Array

/** The factors of a product in written order: a list, or n rows that hold M matrices next to each other. */
export type Product = ReadonlyArray<Matrix> | { readonly sideBySide: Rows }

/**
 * `count` square matrices. They are checked as they are copied, so each entry is read once, straight to where it is needed.
 * Schema is not used, since it would bring Effect into a browser's bundle.
 */
export interface Factors {
  readonly order: number
  readonly count: number
  /** Copies row i of matrix k to `target` from index `at` on, or throws a MatrixError. */
  copyRow(k: number, i: number, target: Float64Array, at: number): void
}

export const MAX_ENTRIES = 2 ** 24
const MAX_FACTORS = 2 ** 18

const invalid = (message: string) => new MatrixError("MATRIX_INVALID", message)

const isFlat = (value: unknown): value is Float64Array => ArrayBuffer.isView(value) && "length" in value
const isList = (value: unknown): value is ArrayLike<unknown> => Array.isArray(value) || isFlat(value)

const describe = (value: unknown) => {
  if (typeof value === "string") return `the text ${JSON.stringify(value.slice(0, 40))}`
  if (typeof value === "bigint") return "a bigint"
  if (typeof value === "function") return "a function"
  if (typeof value !== "object" || value === null) return value === undefined ? "missing" : String(value)
  return isList(value) ? "a list" : "an object"
}

const nonEmptyList = (value: unknown, name: string, of: string) => {
  if (!isList(value)) throw invalid(`${name} is ${describe(value)}. It must be a list of ${of}.`)
  if (value.length === 0) throw invalid(`${name} is empty. It must be a list of ${of}.`)
  return value
}

export const checkSize = (order: number, count: number) => {
  if (count <= MAX_FACTORS && count * order * order <= MAX_ENTRIES) return
  throw new MatrixError(
    "MATRIX_TOO_LARGE",
    `The input is ${count} × ${order} × ${order}. The limits are ${MAX_FACTORS} matrices and ${MAX_ENTRIES} entries in all.`
  )
}

/** Copies `length` entries. Returns the index in `source` of one that is no finite number, or -1. */
const copyFinite = (source: ArrayLike<unknown>, from: number, length: number, target: Float64Array, at: number) => {
  for (let j = 0; j < length; j++) {
    const value = source[from + j]
    if (typeof value !== "number" || !Number.isFinite(value)) return from + j
    target[at + j] = value
  }
  return -1
}

const badEntry = (place: string, value: unknown) =>
  invalid(`${place} is ${describe(value)}. Every entry must be a finite number.`)

const orderOf = (matrix: unknown, name: string) => {
  const { length } = nonEmptyList(matrix, name, "rows")
  if (!isFlat(matrix)) return length
  if (Number.isInteger(Math.sqrt(length))) return Math.sqrt(length)
  throw invalid(`${name} has ${length} entries, which is not a square number. A matrix must be square.`)
}

const listFactors = (matrices: ArrayLike<unknown>, nameOf: (k: number) => string): Factors => {
  const order = orderOf(matrices[0], nameOf(0))
  const sourceOf = (k: number, i: number) => {
    const matrix = matrices[k] as ArrayLike<unknown>
    const height = i === 0 ? orderOf(matrix, nameOf(k)) : order
    if (height !== order) {
      throw invalid(`${nameOf(k)} has height ${height}, but ${nameOf(0)} has height ${order}. All must be one size.`)
    }
    if (isFlat(matrix)) return matrix
    const row = matrix[i]
    if (isList(row) && row.length === order) return row
    throw invalid(
      isList(row)
        ? `${nameOf(k)}[${i}] has length ${row.length}, but ${nameOf(k)} has height ${order}. A matrix must be square.`
        : `${nameOf(k)}[${i}] is ${describe(row)}. It must be a row of numbers: a matrix is a list of rows.`
    )
  }
  // First, so that a tall table is reported as not square, rather than as too large.
  sourceOf(0, 0)
  checkSize(order, matrices.length)
  const copyRow: Factors["copyRow"] = (k, i, target, at) => {
    const source = sourceOf(k, i)
    const bad = copyFinite(source, source === matrices[k] ? i * order : 0, order, target, at)
    if (bad >= 0) throw badEntry(`${nameOf(k)}[${i}][${bad % order}]`, source[bad])
  }
  return { order, count: matrices.length, copyRow }
}

const sideBySideFactors = (table: unknown): Factors => {
  const rows = Array.from(nonEmptyList(table, "sideBySide", "rows"), (row, i) =>
    nonEmptyList(row, `sideBySide[${i}]`, "numbers")
  )
  const order = rows.length
  const width = rows[0]!.length
  const ragged = rows.findIndex((row) => row.length !== width)
  if (ragged >= 0) {
    throw invalid(`sideBySide[${ragged}] has length ${rows[ragged]!.length}, but sideBySide[0] has length ${width}.`)
  }
  if (width % order !== 0)
    throw invalid(`sideBySide is ${order} × ${width}. Its width must be a multiple of its height.`)
  checkSize(order, width / order)
  const copyRow: Factors["copyRow"] = (k, i, target, at) => {
    const bad = copyFinite(rows[i]!, k * order, order, target, at)
    if (bad >= 0) throw badEntry(`sideBySide[${i}][${bad}], in matrix ${k},`, rows[i]![bad])
  }
  return { order, count: width / order, copyRow }
}

export const productFactors = (product: unknown): Factors =>
  typeof product === "object" && product !== null && "sideBySide" in product
    ? sideBySideFactors(product.sideBySide)
    : listFactors(nonEmptyList(product, "matrices", "matrices"), (k) => `matrices[${k}]`)

export const singleFactor = (matrix: unknown): Factors => listFactors([matrix], () => "matrix")
