import { readdirSync, readFileSync } from "node:fs"
import { describe, expect, it } from "vitest"
import { periodicEigenvalues, periodicEigenvectors, periodicSchur } from "./operations.ts"
import { angleBetween, followVector, schurError, spectrumError, vectorError } from "./testing/errors.ts"
import { families } from "./testing/families.ts"
import { identity, logDeterminant, matrix, scaled, seeded, times } from "./testing/matrices.ts"
import { hasSlicot, slicot } from "./testing/slicot.ts"

const sumOfMu = (eigenvalues) => eigenvalues.reduce((sum, { mu }) => sum + mu, 0)

// Each holds the eigenvalues of the exact product of its doubles, from multi-precision arithmetic.
const fixtures = new URL("fixtures/", import.meta.url)
describe.each(readdirSync(fixtures))("the reference case %s", (name) => {
  const {
    matrices,
    eigenvalues,
    tolerance,
    zeroMuBelow = -Infinity
  } = JSON.parse(readFileSync(new URL(name, fixtures), "utf8"))
  const nonZero = eigenvalues.filter(({ mu }) => mu !== null)
  const expectReference = (actual) => {
    expect(actual).toHaveLength(eigenvalues.length)
    expect(spectrumError(actual.slice(0, nonZero.length), nonZero, tolerance)).toBeLessThan(1)
    for (const { mu } of actual.slice(nonZero.length)) expect(mu).toBeLessThanOrEqual(zeroMuBelow)
  }

  it("has its eigenvalues, also when rotated", () => {
    expectReference(periodicEigenvalues(matrices))
    expectReference(periodicEigenvalues([...matrices.slice(1), matrices[0]]))
  })

  it("has a Schur form and eigenvectors with the same eigenvalues", () => {
    const schur = periodicSchur(matrices)
    const vectors = periodicEigenvectors(matrices)
    expect(schurError(matrices, schur)).toBeLessThan(1e-14)
    expect(vectorError(matrices, vectors)).toBeLessThan(1e-14)
    expectReference(schur.eigenvalues.toSorted((x, y) => y.mu - x.mu))
    expectReference(vectors.eigenvalues)
  })
})

const draw = (family, seed) => {
  const random = seeded(seed)
  return families[family](random, random.integer(1, 9), [1, 1, 2, 2, 3, 5, 20, 60][random.integer(0, 7)])
}

const isQuasiTriangular = ({ T, eigenvalues }) =>
  T.every((t, k) =>
    t.every((row, i) =>
      row.slice(0, i).every((x, j) => (k === 0 && j === i - 1 && eigenvalues[i].omega < 0 ? x !== 0 : x === 0))
    )
  )

it.each(Object.keys(families))("leaves only rounding errors for: %s", (family) => {
  for (let seed = 1; seed <= 40; seed++) {
    const matrices = draw(family, seed)
    const schur = periodicSchur(matrices)
    expect(schurError(matrices, schur), `seed ${seed}`).toBeLessThan(5e-14)
    expect(isQuasiTriangular(schur), `seed ${seed}`).toBe(true)
    expect(vectorError(matrices, periodicEigenvectors(matrices)), `seed ${seed}`).toBeLessThan(5e-13)
  }
})

it.each([
  ["a cycle whose values cancel", "sparse integers", 382, 3, 5],
  ["a pair that is nearly a double zero", "zeros and ones", 619, 4, 5],
  ["a product whose corner cancels", "zeros and ones", 1126, 5, 3],
  ["a real vector that is mostly imaginary", "entries of any size", 834, 9, 3],
  ["a block whose entries are 1e336 apart", "entries of any size", 1306, 5, 5],
  ["vectors that balancing spoils", "entries of any size", 52, 2, 3]
])("finds eigenvectors for %s", (_, family, seed, n, m) => {
  const random = seeded(seed)
  times(2, random.uniform)
  const matrices = families[family](random, n, m)
  for (const balance of [true, false]) {
    expect(vectorError(matrices, periodicEigenvectors(matrices, { balance }))).toBeLessThan(1e-13)
  }
})

describe.each(["gaussian", "near the identity", "orthogonal", "weighted permutations", "entries near 1e±200"])(
  "well-conditioned factors: %s",
  (family) => {
    const products = times(12, (seed) => draw(family, 100 + seed))

    it("give mu that sum to log|det|, sorted, whichever factor comes first", () => {
      for (const matrices of products) {
        const eigenvalues = periodicEigenvalues(matrices)
        expect(sumOfMu(eigenvalues)).toBeCloseTo(sumOfMu(matrices.map((a) => ({ mu: logDeterminant(a) }))), 8)
        expect(eigenvalues).toEqual(eigenvalues.toSorted((x, y) => y.mu - x.mu || y.omega - x.omega))
        const cut = matrices.length >> 1
        const rotated = periodicEigenvalues([...matrices.slice(cut), ...matrices.slice(0, cut)])
        expect(spectrumError(rotated, eigenvalues)).toBeLessThan(1e-9)
      }
    })

    it("stretch each eigenvector by its own eigenvalue over a period", () => {
      for (const matrices of products) {
        const { eigenvalues, vectors } = periodicEigenvectors(matrices)
        for (const [i, { mu, omega }] of eigenvalues.entries()) {
          const followed = followVector(matrices, vectors, i)
          expect(followed.mu).toBeCloseTo(mu, 8)
          expect(angleBetween(followed.omega, omega)).toBeLessThan(1e-9)
        }
      }
    })
  }
)

describe("long products", () => {
  it("recover a known spectrum over 13,000 decades from 5,000 factors", () => {
    const [c, s] = [Math.cos(1e-4), Math.sin(1e-4)]
    const step = [
      [20, 1, 1, 1],
      [0, c, -s, 1],
      [0, s, c, 1],
      [0, 0, 0, -0.05]
    ]
    const matrices = seeded(1).disguise(times(5000, () => step))
    const expected = [
      { mu: 5000 * Math.log(20), omega: 0 },
      { mu: 0, omega: 0.5 },
      { mu: 0, omega: -0.5 },
      { mu: 5000 * Math.log(0.05), omega: 0 }
    ]
    const result = periodicEigenvectors(matrices)
    expect(spectrumError(result.eigenvalues, expected)).toBeLessThan(1e-10)
    expect(result.eigenvalues.map(({ real }) => real)).toEqual([true, false, false, true])
    expect(vectorError(matrices, result)).toBeLessThan(1e-13)
    expect(schurError(matrices, periodicSchur(matrices))).toBeLessThan(1e-14)
  })

  it("keep a rotation through growth of 1e600 that is then undone", () => {
    const stretch = (by) => matrix(2, (i, j) => +(i === j) * by ** i)
    const rotation = [
      [0.6, -0.8],
      [0.8, 0.6]
    ]
    const matrices = [rotation, ...times(2000, (k) => stretch(k < 1000 ? 4 : 0.25))]
    const omega = Math.atan2(0.8, 0.6)
    const result = periodicEigenvectors(matrices)
    expect(
      spectrumError(result.eigenvalues, [
        { mu: 0, omega },
        { mu: 0, omega: -omega }
      ])
    ).toBeLessThan(1e-14)
    expect(vectorError(matrices, result)).toBeLessThan(1e-14)
  })
})

describe("extreme entries", () => {
  const decades = (matrices, options) => periodicEigenvalues(matrices, options).map(({ mu }) => mu / Math.LN10)
  const near = (...values) => values.map((x) => expect.closeTo(x, 10))

  it("shift every mu and nothing else", () => {
    const matrices = families.gaussian(seeded(2), 5, 7)
    for (const by of [1e200, 1e-200, 1e307, 1e-300]) {
      const expected = periodicEigenvalues(matrices).map((e) => ({ ...e, mu: e.mu + 7 * Math.log(by) }))
      expect(spectrumError(periodicEigenvalues(matrices.map((a) => scaled(a, by))), expected)).toBeLessThan(1e-10)
    }
  })

  it("may share one matrix", () => {
    const wide = JSON.parse("[[1e200, 1], [1, 2e-200]]")
    expect(decades([wide, identity(2)])).toEqual(near(200, -200))
    expect(decades([identity(2), wide])).toEqual(near(200, -200))
    expect(decades([[[5e-324]], [[Number.MAX_VALUE]]])).toEqual(near(-50 * Math.log10(2)))
  })

  it("are balanced away when they come from the variables' units", () => {
    const plain = families.gaussian(seeded(3), 5, 4)
    const matrices = plain.map((a) => matrix(5, (i, j) => a[i][j] * 2 ** (150 * (i - j))))
    const expected = periodicEigenvalues(plain)
    expect(spectrumError(periodicEigenvalues(matrices), expected)).toBeLessThan(1e-12)
    expect(spectrumError(periodicEigenvectors(matrices).eigenvalues, expected)).toBeLessThan(1e-12)
    expect(periodicEigenvalues(matrices, { balance: false })).not.toEqual(periodicEigenvalues(matrices))
  })
})

it("gives an exact zero for a zero anywhere on a triangular factor's diagonal", () => {
  const random = seeded(4)
  for (let zero = 0; zero < 6; zero++) {
    const band = (below, gap) => matrix(6, (i, j) => (j < i - below || (i === j && i === gap) ? 0 : random.normal()))
    const eigenvalues = periodicEigenvalues([band(1), band(0), band(0, zero), band(0)])
    expect(eigenvalues.map(({ mu }) => mu > -30)).toEqual([true, true, true, true, true, false])
    expect(eigenvalues[5]).toEqual({ mu: -Infinity, omega: 0, real: true })
  }
})

it("leaves the cycle in which plain shifts stall on a long permutation", () => {
  const roots = times(50, (k) => ({ mu: 0, omega: (2 * Math.PI * k) / 50 }))
  const cycle = matrix(50, (i, j) => +(i === (j + 1) % 50))
  expect(spectrumError(periodicEigenvalues([cycle, identity(50)]), roots)).toBeLessThan(1e-13)
})

describe.skipIf(!hasSlicot() && !process.env.EFFECTOON_NO_SKIPS)("SLICOT's MB03BD", () => {
  it.each([
    ["gaussian", 30, 2],
    ["gaussian", 6, 2000],
    ["near the identity", 24, 100],
    ["near the identity", 5, 1000],
    ["orthogonal", 12, 30],
    ["a product and its transpose", 8, 100],
    ["entries near 1e±200", 7, 1]
  ])("agrees for %s, n=%i, M=%i", (family, n, m) => {
    const matrices = families[family](seeded(n + m), n, m)
    expect(spectrumError(periodicEigenvalues(matrices), slicot(matrices).eigenvalues)).toBeLessThan(1e-8)
  })
})
