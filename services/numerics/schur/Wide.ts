/** mantissa × 2^exponent, where the mantissa is 0 or near 1 in size. A product of any length fits. */
export interface Wide {
  readonly mantissa: number
  readonly exponent: number
}

const powersOfTwo = new Float64Array(2001).fill(1)
for (let i = 1; i <= 1000; i++) {
  powersOfTwo[1000 + i] = powersOfTwo[999 + i]! * 2
  powersOfTwo[1000 - i] = powersOfTwo[1001 - i]! / 2
}

/** x × 2^exponent, also where the power alone would overflow. */
export const timesPowerOfTwo = (x: number, exponent: number): number => {
  if (exponent > 1000) return timesPowerOfTwo(x * powersOfTwo[2000]!, Math.min(exponent, 3000) - 1000)
  if (exponent < -1000) return timesPowerOfTwo(x * powersOfTwo[0]!, Math.max(exponent, -3000) + 1000)
  return x * powersOfTwo[1000 + exponent]!
}

export const exponentOf = (x: number) => Math.round(Math.log2(Math.abs(x)))

export const zero: Wide = { mantissa: 0, exponent: -Infinity }

export const of = (x: number, exponent = 0): Wide => {
  if (x === 0) return zero
  const shift = exponentOf(x)
  return { mantissa: timesPowerOfTwo(x, -shift), exponent: exponent + shift }
}

/** The value in units of 2^unit. */
export const toNumber = (x: Wide, unit = 0) => (x.mantissa === 0 ? 0 : timesPowerOfTwo(x.mantissa, x.exponent - unit))

/** The values in a common unit, which makes the largest about 1. */
export const proportions = <const A extends ReadonlyArray<Wide>>(...values: A) => {
  const unit = Math.max(...values.map((x) => x.exponent))
  return values.map((x) => toNumber(x, unit)) as { [K in keyof A]: number }
}

export const times = (x: Wide, y: Wide) => of(x.mantissa * y.mantissa, x.exponent + y.exponent)

export const scale = (x: Wide, by: number) => of(x.mantissa * by, x.exponent)

export const plus = (x: Wide, y: Wide) => {
  const unit = Math.max(x.exponent, y.exponent)
  return of(toNumber(x, unit) + toNumber(y, unit), unit)
}

export const minus = (x: Wide, y: Wide) => plus(x, { mantissa: -y.mantissa, exponent: y.exponent })

/** ab + cd */
export const dot = (a: Wide, b: Wide, c: Wide, d: Wide) => plus(times(a, b), times(c, d))

/** The square root of the absolute value. */
export const root = ({ mantissa, exponent }: Wide) =>
  mantissa === 0 ? zero : of(Math.sqrt(Math.abs(mantissa) * (1 + (exponent & 1))), Math.floor(exponent / 2))
