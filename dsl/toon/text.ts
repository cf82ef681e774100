import * as Result from "effect/Result"
import type { Diagnostic } from "../Diagnostic.ts"
import { limits } from "../limits.ts"

const encodingOf = ([first, second]: Uint8Array) => {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le"
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== undefined)) return "utf-16be"
  return "utf-8"
}

/** The text of a file however it was saved: UTF-8 or UTF-16, with or without a BOM, with any line ending. */
export const decodeText = (bytes: Uint8Array, file: string): Result.Result<string, Diagnostic> => {
  if (bytes.length > limits.fileBytes) {
    return Result.fail({
      code: "LIMIT_EXCEEDED",
      message: `${file} is over the limit of ${limits.fileBytes / 2 ** 20} MiB. Split it, or move data to other files.`
    })
  }
  const encoding = encodingOf(bytes)
  const decode = (fatal: boolean) => new TextDecoder(encoding, { fatal }).decode(bytes).replaceAll(/\r+\n?/g, endLines)
  try {
    return Result.succeed(decode(true))
  } catch {
    const lines = decode(false).split("\n")
    const index = lines.findIndex((line) => line.includes("\uFFFD"))
    const source = lines[index] ?? ""
    return Result.fail({
      code: "FILE_UNREADABLE",
      message: `This is not valid ${encoding.toUpperCase()}. Save the file as UTF-8.`,
      place: { file, line: index + 1, column: source.indexOf("\uFFFD") + 1, source }
    })
  }
}

/** CR CR LF is one line ending converted twice; bare CRs are one each. */
const endLines = (run: string) => (run.endsWith("\n") ? "\n" : "\n".repeat(run.length))
