/** The limits that docs/language.md states. */
export const limits = {
  fileBytes: 16 * 1024 * 1024,
  /** One input, output, signal or checkpoint. */
  valueBytes: 16 * 1024 * 1024,
  /** Levels of indentation, of brackets in an expression or type, and of a value. */
  nesting: 100,
  /** The characters of one `{…}` or condition. */
  expression: 20_000,
  /** After components are expanded. */
  nodes: 200_000
} as const
