import { productFactors } from "../Factors.ts"
import { MatrixError } from "../MatrixError.ts"
import { pack, type Packed } from "../Packed.ts"
import { finish } from "../Steps.ts"
import { readCsv } from "./csv.ts"
import { isNpy, readNpy } from "./npy.ts"
import { badFile, decodeText } from "./text.ts"

/** The content of a JSON, CSV or .npy file. Its format is told from the bytes, and the name is for errors. */
export interface MatrixFile {
  readonly name: string
  readonly bytes: Uint8Array
}

/** A table is one matrix, or several side by side if it is wide, or several one above the other if it is tall. */
const fromTable = (rows: ReadonlyArray<unknown>) => {
  const height = rows.length
  const width = (rows[0] as ArrayLike<unknown>).length
  if (width > height && width % height === 0) return { sideBySide: rows }
  if (height % width === 0)
    return Array.from({ length: height / width }, (_, k) => rows.slice(k * width, (k + 1) * width))
  throw badFile(
    `The table is ${height} × ${width}. It must be a square matrix, or several side by side or one above the other.`
  )
}

const isTable = (value: unknown): value is ReadonlyArray<unknown> =>
  Array.isArray(value) && Array.isArray(value[0]) && typeof value[0][0] === "number"

const parseJson = (text: string): Record<string, unknown> => {
  try {
    return JSON.parse(text)
  } catch (cause) {
    // Python writes these bare. In quotes they parse, and are then refused with their place in the matrices.
    const quoted = text.replace(/(?<=[[,\s])(?:NaN|-?Infinity)(?=[,\]\s])/g, '"$&"')
    if (quoted !== text) return parseJson(quoted)
    throw badFile(`It is not valid JSON: ${(cause as SyntaxError).message}`)
  }
}

const readJson = (text: string): unknown => {
  const value = parseJson(text)
  if (Array.isArray(value) || "sideBySide" in value) return value
  if ("matrices" in value) return value.matrices
  if ("matrix" in value) return [value.matrix]
  throw badFile(`It has no key "matrices", "matrix" or "sideBySide". Give it one, or make it a list of matrices.`)
}

const parse = (bytes: Uint8Array): unknown => {
  if (isNpy(bytes)) return fromTable(readNpy(bytes))
  const text = decodeText(bytes)
  if (!/^\s*(?:[[{]|\/[/*])/.test(text)) return fromTable(readCsv(text))
  const value = readJson(text)
  return /^\s*\[/.test(text) && isTable(value) ? fromTable(value) : value
}

export const readMatrices = ({ name, bytes }: MatrixFile): Packed => {
  try {
    return finish(pack(productFactors(parse(bytes))))
  } catch (error) {
    throw error instanceof MatrixError ? new MatrixError(error.code, `Cannot read ${name}. ${error.message}`) : error
  }
}
