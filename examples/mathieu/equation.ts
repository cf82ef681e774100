export interface Point {
  readonly a: number
  readonly q: number
}

export interface Grid {
  readonly cellsPerUnit: number
  /** The centres of the cells. */
  readonly points: ReadonlyArray<Point>
}

export const region = { aMin: -2, aMax: 10, qMax: 5 }

const SLICES = 24

export const grid = ({ input }: { input?: { cellsPerUnit?: number | null } }): Grid => {
  const cellsPerUnit = input?.cellsPerUnit ?? 4
  if (cellsPerUnit < 1 || cellsPerUnit > 12) throw new Error(`cellsPerUnit is ${cellsPerUnit}. Give 1 to 12.`)
  const centres = (from: number, to: number) =>
    Array.from({ length: (to - from) * cellsPerUnit }, (_, cell) => from + (cell + 0.5) / cellsPerUnit)
  const points = centres(0, region.qMax).flatMap((q) => centres(region.aMin, region.aMax).map((a) => ({ a, q })))
  return { cellsPerUnit, points }
}

/**
 * The matrix that carries (x, x') from t to t + h, by a fourth-order Magnus step. Its determinant is 1, as the true
 * one's is, so a stable point shows no false growth.
 */
const transition = ({ a, q }: Point, t: number, h: number) => {
  const stiffness = (part: number) => a - 2 * q * Math.cos(2 * (t + part * h))
  const [early, late] = [stiffness(0.5 - Math.sqrt(3) / 6), stiffness(0.5 + Math.sqrt(3) / 6)]
  const skew = (Math.sqrt(3) / 12) * h * h * (late - early)
  const pull = (-h * (early + late)) / 2
  // The step is the exponential of [skew h; pull -skew], whose square is `square` times the identity.
  const square = skew * skew + h * pull
  const angle = Math.sqrt(Math.abs(square))
  const even = square > 0 ? Math.cosh(angle) : Math.cos(angle)
  const odd = angle === 0 ? 1 : (square > 0 ? Math.sinh(angle) : Math.sin(angle)) / angle
  return [
    [even + odd * skew, odd * h],
    [odd * pull, even - odd * skew]
  ]
}

/** One period, π, as a product of short steps. The first in time acts first, so it is written last. */
export const period = ({ point }: { point: Point }) => {
  const h = Math.PI / SLICES
  return { matrices: Array.from({ length: SLICES }, (_, slice) => transition(point, slice * h, h)).reverse() }
}
