import { type Grid, type Point, region } from "./equation.ts"

interface Multipliers {
  readonly eigenvalues: ReadonlyArray<{ readonly mu: number }>
}

/** A stable point has mu = 0, but for rounding. */
const ROUNDING = 1e-9

const STABLE = "#eaf2f8"
/** One for each unit of mu. The last takes all the rest. */
const SHADES = ["#fcc17a", "#f99b52", "#ee7139", "#d6472f", "#ad2430", "#74122e"]

const PIXELS_PER_UNIT = 64
const x = (a: number) => 56 + (a - region.aMin) * PIXELS_PER_UNIT
const y = (q: number) => 56 + (region.qMax - q) * PIXELS_PER_UNIT

const integers = (from: number, to: number) => Array.from({ length: to - from + 1 }, (_, step) => from + step)

const text = (left: number, top: number, content: string | number, attributes = 'text-anchor="middle"') =>
  `<text x="${left}" y="${top}" ${attributes}>${content}</text>`

/** In units of one cell, from the top left, which keeps the file small. */
const cells = (points: ReadonlyArray<Point>, cellsPerUnit: number, fill: string) => {
  const index = (distance: number) => Math.floor(distance * cellsPerUnit)
  const squares = points.map(({ a, q }) => `M${index(a - region.aMin)} ${index(region.qMax - q)}h1v1h-1z`)
  const transform = `translate(${x(region.aMin)} ${y(region.qMax)}) scale(${PIXELS_PER_UNIT / cellsPerUnit})`
  return `<path fill="${fill}" transform="${transform}" shape-rendering="crispEdges" d="${squares.join("")}"/>`
}

const axes = () => [
  `<path fill="${STABLE}" d="M${x(region.aMin)} ${y(0)}H${x(region.aMax)}V${y(region.qMax)}H${x(region.aMin)}z"/>`,
  ...integers(region.aMin, region.aMax).map((a) => text(x(a), y(0) + 20, a)),
  ...integers(0, region.qMax).map((q) => text(x(region.aMin) - 14, y(q) + 4, q)),
  text(x((region.aMin + region.aMax) / 2), y(0) + 44, "a"),
  text(x(region.aMin) - 38, y(region.qMax / 2) + 4, "q")
]

const legend = () => {
  const left = x(region.aMax) + 20
  const labels = SHADES.map((_, mu) => (mu === SHADES.length - 1 ? `over ${mu}` : `${mu} to ${mu + 1}`))
  return [
    text(left, y(region.qMax) + 10, "Largest mu", ""),
    ...[STABLE, ...SHADES].flatMap((fill, row) => {
      const top = y(region.qMax) + 24 * (row + 1)
      const swatch = `<rect x="${left}" y="${top}" width="18" height="18" fill="${fill}"/>`
      return [swatch, text(left + 26, top + 14, labels[row - 1] ?? "stable", "")]
    })
  ]
}

/** `sweep[i]` belongs to `grid.points[i]`, and its first eigenvalue is its largest. */
export const chart = ({ grid, sweep }: { grid: Grid; sweep: ReadonlyArray<Multipliers> }) => {
  const unstable = grid.points
    .map((point, i) => ({ ...point, mu: sweep[i]!.eigenvalues[0]!.mu }))
    .filter(({ mu }) => mu > ROUNDING)
  const byShade = Map.groupBy(unstable, ({ mu }) => SHADES[Math.min(Math.floor(mu), SHADES.length - 1)]!)
  const title = "Stability of x″ + (a − 2q cos 2t) x = 0: a solution grows by exp(mu) in a period"
  const size = `0 0 ${x(region.aMax) + 120} ${y(0) + 60}`
  const lines = [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="${size}" font-family="sans-serif" font-size="13" fill="#222">`,
    `<title>${title}</title>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    text(x(region.aMin), 34, title, 'font-size="18"'),
    ...axes(),
    ...Array.from(byShade, ([fill, points]) => cells(points, grid.cellsPerUnit, fill)),
    ...legend(),
    "</svg>\n"
  ]
  return {
    svg: lines.join("\n"),
    unstable: unstable.length,
    fastestGrowth: Math.max(0, ...unstable.map(({ mu }) => mu))
  }
}
