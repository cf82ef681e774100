import { MatrixError } from "../MatrixError.ts"

export const badFile = (message: string) => new MatrixError("MATRIX_FILE_INVALID", message)

/** UTF-16 shows by its mark or by the zero half of its first character. Other code pages differ only in labels. */
const encodingOf = ([first, second]: Uint8Array) => {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le"
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? "utf-16be" : "utf-8"
}

export const decodeText = (bytes: Uint8Array) => {
  if (bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] === 3) {
    throw badFile("It is a zip archive, such as .npz or .xlsx. Save the matrices as .npy, CSV or JSON.")
  }
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes)
  if (text.includes("\0")) throw badFile("It is neither text nor a .npy file. Save the matrices as .npy, CSV or JSON.")
  // Models write files in Markdown fences.
  return text.replace(/^```\w*\s*?$/gm, "")
}
