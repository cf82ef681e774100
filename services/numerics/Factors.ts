import { MatrixError } from "./MatrixError.ts"
import { type Steps, tabulate } from "./Steps.ts"

type Rows = ReadonlyArray<ReadonlyArray<number> | Float64Array>

/** A square matrix: a list of rows, or one Float64Array that holds the rows end to end. */
export type Matrix = Rows | Float64Array

/** The factors of a product in written order: a list, or n rows that hold M matrices next to each other. */
export type Product = ReadonlyArray<Matrix> | { readonly sideBySide: Rows }

/** `count` checked matrices, end to end and by rows. */
export interface Factors {
  readonly order: number
  readonly count: number
  readonly entries: Float64Array<ArrayBuffer>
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

const allocate = (order: number, count: number): Factors => {
  checkSize(order, count)
  return { order, count, entries: new Float64Array(count * order * order) }
}

/** Copies one row of a factor from `source`. Returns the index in `source` of an entry that is no finite number, or -1. */
const copyRow = ({ order, entries }: Factors, row: number, source: ArrayLike<unknown>, start: number) => {
  for (let j = 0; j < order; j++) {
    const value = source[start + j]
    if (typeof value !== "number" || !Number.isFinite(value)) return start + j
    entries[row * order + j] = value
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

function* packList(matrices: ArrayLike<unknown>, nameOf: (k: number) => string): Steps<Factors> {
  const n = orderOf(matrices[0], nameOf(0))
  const factors = allocate(n, matrices.length)
  yield* tabulate(matrices.length * n, n, (index) => {
    const k = Math.floor(index / n)
    const i = index % n
    const matrix = matrices[k] as ArrayLike<unknown>
    const order = i === 0 ? orderOf(matrix, nameOf(k)) : n
    if (order !== n) throw invalid(`${nameOf(k)} has ${order} rows, but ${nameOf(0)} has ${n}. All must be one size.`)
    const flat = isFlat(matrix)
    const row = flat ? matrix : matrix[i]
    if (!isList(row)) {
      throw invalid(`${nameOf(k)}[${i}] is ${describe(row)}. It must be a row of numbers: a matrix is a list of rows.`)
    }
    if (!flat && row.length !== n) {
      throw invalid(
        `${nameOf(k)}[${i}] has length ${row.length}, but ${nameOf(k)} has height ${n}. A matrix must be square.`
      )
    }
    const bad = copyRow(factors, index, row, flat ? i * n : 0)
    if (bad >= 0) throw badEntry(`${nameOf(k)}[${i}][${bad % n}]`, row[bad])
  })
  return factors
}

function* packSideBySide(table: unknown): Steps<Factors> {
  const rows = Array.from(nonEmptyList(table, "sideBySide", "rows"), (row, i) =>
    nonEmptyList(row, `sideBySide[${i}]`, "numbers")
  )
  const n = rows.length
  const width = rows[0]!.length
  const ragged = rows.findIndex((row) => row.length !== width)
  if (ragged >= 0) {
    throw invalid(`sideBySide[${ragged}] has length ${rows[ragged]!.length}, but sideBySide[0] has length ${width}.`)
  }
  if (width % n !== 0) throw invalid(`sideBySide is ${n} × ${width}. Its width must be a multiple of its height.`)
  const factors = allocate(n, width / n)
  yield* tabulate(width, n, (index) => {
    const i = index % n
    const bad = copyRow(factors, index, rows[i]!, index - i)
    if (bad >= 0) throw badEntry(`sideBySide[${i}][${bad}], in matrix ${(index - i) / n},`, rows[i]![bad])
  })
  return factors
}

/** Checks and copies a Product. It is checked by hand because Schema would bring Effect into a browser's bundle. */
export function* packProduct(product: unknown): Steps<Factors> {
  if (typeof product === "object" && product !== null && "sideBySide" in product) {
    return yield* packSideBySide(product.sideBySide)
  }
  return yield* packList(nonEmptyList(product, "matrices", "matrices"), (k) => `matrices[${k}]`)
}

export const packMatrix = (matrix: unknown): Steps<Factors> => packList([matrix], () => "matrix")
