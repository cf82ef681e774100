// NumPy's format: a magic string, a version, the length of a header, the header (a Python dict), and then raw values.
import { checkSize } from "../Factors.ts"
import { badFile } from "./text.ts"

const MAGIC = "\x93NUMPY"
const MAX_HEADER_BYTES = 10_000

type Read = (view: DataView, at: number, littleEndian: boolean) => number

const readers: Readonly<Record<string, Read>> = {
  f8: (view, at, little) => view.getFloat64(at, little),
  f4: (view, at, little) => view.getFloat32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  i4: (view, at, little) => view.getInt32(at, little),
  i2: (view, at, little) => view.getInt16(at, little),
  i1: (view, at) => view.getInt8(at),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  u4: (view, at, little) => view.getUint32(at, little),
  u2: (view, at, little) => view.getUint16(at, little),
  u1: (view, at) => view.getUint8(at),
  b1: (view, at) => view.getUint8(at)
}

export const isNpy = (bytes: Uint8Array) => [...MAGIC].every((letter, at) => bytes[at] === letter.charCodeAt(0))

const readHeader = (bytes: Uint8Array, view: DataView) => {
  if (bytes.length < 12) throw badFile("It ends inside its .npy header.")
  const version = view.getUint8(6)
  if (version < 1 || version > 3) throw badFile(`It is in .npy format ${version}. Formats 1 to 3 can be read.`)
  const [start, length] = version === 1 ? [10, view.getUint16(8, true)] : [12, view.getUint32(8, true)]
  if (start + length > bytes.length) throw badFile("It ends inside its .npy header.")

  const header = new TextDecoder().decode(bytes.subarray(start, start + Math.min(length, MAX_HEADER_BYTES)))
  const descr = /['"]descr['"]: *(?:['"]([^'"]*)['"]|\[)/.exec(header)
  const order = /['"]fortran_order['"]: *(True|False)/.exec(header)
  const shape = /['"]shape['"]: *\(([\d, L]*)\)/.exec(header)
  if (!descr || !order || !shape) throw badFile("Its .npy header is damaged. Save it again with numpy.save.")
  return {
    dtype: descr[1] ?? "structured",
    byColumns: order[1] === "True",
    shape: (shape[1]!.match(/\d+/g) ?? []).map(Number),
    offset: start + length
  }
}

/** The rows of a table, or of the matrices in an array of shape (M, n, n) one after another. */
export const readNpy = (bytes: Uint8Array): Array<Float64Array> => {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength)
  const { dtype, byColumns, shape, offset } = readHeader(bytes, view)
  const read = /^[<>|][a-z]\d$/.test(dtype) ? readers[dtype.slice(1)] : undefined
  if (!read) {
    throw badFile(
      `Its dtype is ${dtype.slice(0, 20)}. It must be float64, float32 or an integer type: matrices are real.`
    )
  }

  const [count = 0, height = 0, width = 0] = shape.length === 2 ? [1, ...shape] : shape
  const entries = count * height * width
  if (shape.length > 3 || !(entries > 0) || (shape.length === 3 && height !== width)) {
    throw badFile(
      `Its shape is (${shape.slice(0, 8).join(", ")}). It must be (M, n, n), (n, n), (n, M·n) or (M·n, n), and not empty.`
    )
  }
  const order = Math.min(height, width)
  checkSize(order, Math.ceil(entries / order ** 2))
  const size = Number(dtype[2])
  if (bytes.length - offset !== entries * size) {
    throw badFile(
      `Its shape needs ${entries * size} bytes of data, but it has ${bytes.length - offset}. Save it again, as one array.`
    )
  }

  const [perMatrix, perRow, perColumn] = byColumns ? [1, count, count * height] : [height * width, width, 1]
  const values = new Float64Array(entries)
  return Array.from({ length: count * height }, (_, index) => {
    const row = values.subarray(index * width, (index + 1) * width)
    const start = Math.floor(index / height) * perMatrix + (index % height) * perRow
    for (let j = 0; j < width; j++) row[j] = read(view, offset + (start + j * perColumn) * size, dtype[0] !== ">")
    return row
  })
}
