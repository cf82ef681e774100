/** A suite's default export gives a list of these. */
export interface Figure {
  readonly name: string
  readonly value: number
  readonly unit: string
  readonly target?: string | number
  readonly met?: boolean
}

/** What `--json` writes. */
export interface Saved {
  readonly date: string
  readonly machine: string
  readonly scale: number
  readonly suites: Record<string, Array<Figure>>
}

/** BENCH_SCALE=10 measures at ten times the size. */
export const scale = Number(process.env.BENCH_SCALE ?? 1)

export const quantile = (values: ReadonlyArray<number>, share: number) =>
  values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)]!

export const atLeast = (name: string, value: number, unit: string, least: number): Figure => ({
  name,
  value,
  unit,
  target: `≥ ${least}`,
  met: value >= least
})

export const atMost = (name: string, value: number, unit: string, most: number): Figure => ({
  name,
  value,
  unit,
  target: `≤ ${most}`,
  met: value <= most
})

export const rounded = (value: number) =>
  value.toLocaleString("en", Math.abs(value) < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 })
