import * as Effect from "effect/Effect"
import { styleText } from "node:util"

const writeOut = process.stdout.write.bind(process.stdout)

/** It returns once the bytes have left, so that exiting cannot cut them short. */
export const printBytes = (bytes: string | Uint8Array): Effect.Effect<void> =>
  Effect.callback((resume) => void writeOut(bytes, () => resume(Effect.void)))

/** A result. */
export const print = (text: string) => printBytes(`${text}\n`)

export const printJson = (value: unknown) => print(JSON.stringify(value))

/** Progress and advice. */
export const note = (text: string): void => void process.stderr.write(`${text}\n`)

/** From here, whatever steps and modules print goes to stderr, and only `print` reaches stdout. */
export const reserveStdout = (): void => {
  process.stdout.write = ((...args: Parameters<typeof writeOut>) => process.stderr.write(...args)) as typeof writeOut
}

type Style = Parameters<typeof styleText>[0]

/** Plain unless the stream is a terminal and `NO_COLOR` is unset. */
export const paint = (style: Style, text: string, stream: NodeJS.WriteStream = process.stderr): string =>
  stream.isTTY && !process.env["NO_COLOR"] ? styleText(style, text, { validateStream: false }) : text

/** Users' and models' text, without the control characters that a terminal would obey. */
export const inert = (text: string): string => text.replaceAll(/[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu, "\uFFFD")

export const oneLine = (text: string, most = 200): string => {
  const line = inert(
    text
      .slice(0, most * 4)
      .replaceAll(/\s+/g, " ")
      .trim()
  )
  return line.length > most ? `${line.slice(0, most - 1)}…` : line
}

export const showMs = (ms: number): string => {
  if (ms < 1000) return `${Math.round(ms)}ms`
  const [size, unit] = (
    [
      [86_400_000, "d"],
      [3_600_000, "h"],
      [60_000, "m"]
    ] as const
  ).find(([it]) => ms >= it) ?? [1000, "s"]
  return `${Number((ms / size).toFixed(1))}${unit}`
}

/** Rows under a heading, in columns. */
export const table = (rows: ReadonlyArray<ReadonlyArray<string>>): string => {
  const widths = (rows[0] ?? []).map((_, i) => Math.max(...rows.map((row) => row[i]?.length ?? 0)))
  return rows
    .map((row) =>
      row
        .map((cell, i) => cell.padEnd(widths[i] ?? 0))
        .join("  ")
        .trimEnd()
    )
    .join("\n")
}
