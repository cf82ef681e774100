// The example's handlers, against boundaries that come another way: from the Fourier series of the periodic solutions.
import { expect, it } from "vitest"
import { chart } from "../../examples/mathieu/chart.ts"
import { grid, period } from "../../examples/mathieu/equation.ts"
import { eig, periodicEigenvalues } from "./operations.ts"
import { matrix } from "./testing/matrices.ts"

const multipliers = (point) => ({ eigenvalues: periodicEigenvalues(period({ point }).matrices) })

/** The values of a at which a solution has period π or 2π, ascending. Stability changes at each. */
const boundaries = (q) => eig(matrix(41, (i, j) => (i === j ? (i - 20) ** 2 : q * (Math.abs(i - j) === 2)))).re

it("finds the characteristic values of Mathieu's equation", () => {
  const tabulated = [-0.455139, -0.110249, 1.859108, 3.917025, 4.371301, 9.047739, 9.078369]
  expect(boundaries(1).slice(0, 7)).toEqual(tabulated.map((a) => expect.closeTo(a, 5)))
})

it.each([0.5, 1, 5])("changes stability within 0.002 of each boundary at q = %d", (q) => {
  for (const [index, a] of boundaries(q).slice(0, 5).entries()) {
    const grows = [a - 0.002, a + 0.002].map((a) => multipliers({ a, q }).eigenvalues[0].mu > 1e-9)
    expect(grows, `a = ${a}`).toEqual([index % 2 === 0, index % 2 === 1])
  }
})

it("paints exactly the unstable cells", () => {
  const swept = grid({ input: {} })
  const edges = new Map([...new Set(swept.points.map(({ q }) => q))].map((q) => [q, boundaries(q)]))
  const expected = swept.points.filter(({ a, q }) => edges.get(q).filter((edge) => edge < a).length % 2 === 0)

  const { svg, unstable } = chart({ grid: swept, sweep: swept.points.map(multipliers) })
  const painted = Array.from(svg.matchAll(/M(\d+) (\d+)h1/g), ([, i, j]) => ({ a: i / 4 - 1.875, q: 4.875 - j / 4 }))
  expect(new Set(painted)).toEqual(new Set(expected))
  expect(unstable).toBe(expected.length)
})

it("keeps the finest chart within what the write tool takes", () => {
  const finest = grid({ input: { cellsPerUnit: 12 } })
  const { svg } = chart({ grid: finest, sweep: finest.points.map(() => ({ eigenvalues: [{ mu: 1 }] })) })
  expect(Buffer.byteLength(svg)).toBeLessThan(200_000)
  expect(() => grid({ input: { cellsPerUnit: 13 } })).toThrow("Give 1 to 12")
})
