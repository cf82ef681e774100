import { CsvError, parse } from "csv-parse/sync"
import { MAX_ENTRIES } from "../Factors.ts"
import { MatrixError } from "../MatrixError.ts"
import { badFile } from "./text.ts"

interface Line {
  readonly number: number
  readonly cells: ReadonlyArray<string>
}

const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i
/** What programs write in place of a number. A line of these is bad data, not a header. */
const NOT_FINITE = /^(?:[+-]?(?:nan|inf|infinity|∞)|null|none|n\/?a|#.+)$/i
/** 1,234 is a thousand times larger in one country than in another. */
const GROUPED = /^[+-]?[1-9]\d{0,2},\d{3}$/

/** Takes a typographic minus, Fortran's 1D-3 and a decimal comma. */
const respell = (cell: string) => cell.replaceAll("−", "-").replace(",", ".").replace(/d/i, "e")

/** A cell with a digit or sign in front is meant as a number, even if it is a faulty one. */
const isData = (cell: string) => /^[+\-−(]?[.,]?\d/.test(cell) || NOT_FINITE.test(cell)

/** Titles may hold any punctuation, so the last line decides. A comma is a decimal comma if something else separates. */
const delimiterOf = (text: string) => {
  const last = text.trimEnd().slice(text.trimEnd().lastIndexOf("\n") + 1)
  return ["\t", ";", "|", ","].find((delimiter) => last.includes(delimiter)) ?? " "
}

const split = (text: string): Array<Line> => {
  const body = text.replace(/\r\n?/g, "\n").replace(/^(?:sep=.|[ \t]*#(?!N\/A|[A-Z/0]+[!?]).*)$/gm, "")
  const delimiter = delimiterOf(body)
  const lines: Array<Line> = []
  let entries = 0
  const keep = (record: Array<string>, number: number) => {
    const cells = record.map((cell) => cell.trim())
    while (cells.at(-1) === "") cells.pop()
    if (cells.length > 0) lines.push({ number, cells })
    entries += cells.length
    if (entries > MAX_ENTRIES) throw new MatrixError("MATRIX_TOO_LARGE", `It has more than ${MAX_ENTRIES} entries.`)
    return null
  }
  try {
    parse(delimiter === " " ? body.replace(/ +/g, " ").replace(/^ /gm, "") : body, {
      delimiter,
      relax_column_count: true,
      relax_quotes: true,
      skip_empty_lines: true,
      on_record: (record, { lines }) => keep(record, lines)
    })
  } catch (cause) {
    throw cause instanceof CsvError ? badFile(`It is not valid CSV: ${cause.message.slice(0, 200)}.`) : cause
  }
  return lines
}

/** Drops titles and a header, and a first column of labels, as pandas and R write under an empty corner. */
const dataOf = (lines: Array<Line>) => {
  const start = lines.findIndex(({ cells }) => cells.some(isData))
  if (start < 0) throw badFile("It has no numbers.")
  const countsColumns = ({ cells }: Line) => cells.every((cell, j) => cell === (j === 0 ? "" : String(j - 1)))
  const data = lines.slice(countsColumns(lines[start]!) ? start + 1 : start)
  const header = lines[lines.length - data.length - 1]
  const labelled = header?.cells[0] === "" || data.every(({ cells }) => !isData(cells[0]!))
  return { data, skip: labelled ? 1 : 0 }
}

/** The rows of a table of numbers, separated by commas, semicolons, tabs, bars or spaces. */
export const readCsv = (text: string): Array<Float64Array> => {
  const { data, skip } = dataOf(split(text))
  const [first] = data
  if (first === undefined) throw badFile("It has a header but no rows.")
  const showsDecimalComma = data.some(({ cells }) =>
    cells.slice(skip).some((cell) => cell.includes(",") && !GROUPED.test(cell))
  )
  return data.map(({ number, cells }) => {
    if (cells.length !== first.cells.length) {
      throw badFile(`Line ${number} has ${cells.length} cells, but line ${first.number} has ${first.cells.length}.`)
    }
    return Float64Array.from(cells.slice(skip), (cell, j) => {
      const spelled = NUMBER.test(cell) ? cell : respell(cell)
      const value = NUMBER.test(spelled) ? Number(spelled) : NaN
      const ambiguous = !showsDecimalComma && spelled !== cell && GROUPED.test(cell)
      if (Number.isFinite(value) && !ambiguous) return value
      const place = `Line ${number}, column ${skip + j + 1} is ${cell ? JSON.stringify(cell.slice(0, 40)) : "empty"}.`
      const fix = ambiguous
        ? "Its comma could mark decimals or thousands: use a point, or none."
        : "Every entry must be a finite number."
      throw badFile(`${place} ${fix}`)
    })
  })
}
