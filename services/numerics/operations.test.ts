import { describe, expect, it } from "vitest"
import { eig, periodicEigenvalues, periodicEigenvectors, periodicSchur } from "./operations.ts"
import { eigError, orthogonalityError } from "./testing/errors.ts"
import { families } from "./testing/families.ts"
import { apply, identity, matrix, multiply, scaled, seeded, times } from "./testing/matrices.ts"

const json = JSON.parse
const near = (values) => values.map((x) => (Array.isArray(x) ? near(x) : expect.closeTo(x, 12)))
const failure = (code, text) =>
  expect.objectContaining({ name: "MatrixError", code, message: expect.stringContaining(text) })

describe("input", () => {
  const matrices = families.gaussian(seeded(1), 3, 4)

  it("means the same in every layout, and is left as it was", () => {
    const before = structuredClone(matrices)
    const expected = periodicSchur(matrices)
    const flat = matrices.map((a) => Float64Array.from(a.flat()))
    expect(periodicSchur(flat)).toEqual(expected)
    expect(periodicSchur(matrices.map((a) => a.map((row) => Float64Array.from(row))))).toEqual(expected)
    expect(periodicSchur({ sideBySide: times(3, (i) => matrices.flatMap((a) => a[i])) })).toEqual(expected)
    expect(eig(flat[0])).toEqual(eig(matrices[0]))
    expect(matrices).toEqual(before)
    expect([...flat[1]]).toEqual(before[1].flat())
  })

  it.each([
    [undefined, "matrices is missing"],
    [[], "matrices is empty"],
    [[[]], "matrices[0] is empty"],
    [[[[]]], "matrices[0][0] has length 0"],
    [identity(2), "matrices[0][0] is 1. It must be a row"],
    [json("[[[1, 2], [3]]]"), "matrices[0][1] has length 1, but matrices[0] has height 2"],
    [[times(10_000, () => [1, 2, 3])], "matrices[0][0] has length 3"],
    [[identity(2), identity(3)], "matrices[1] has height 3, but matrices[0] has height 2"],
    [[identity(2), null], "matrices[1] is null"],
    [[identity(2), matrix(2, (i, j) => (i > j ? NaN : 0))], "matrices[1][1][0] is NaN"],
    [[Float64Array.of(1, 2, -Infinity, 4)], "matrices[0][1][0] is -Infinity"],
    [[new Float64Array(5)], "matrices[0] has 5 entries"],
    [[[["1"]]], 'matrices[0][0][0] is the text "1"'],
    [[[[null]]], "matrices[0][0][0] is null"],
    [[[[[1]]]], "matrices[0][0][0] is a list"],
    [{ sideBySide: json("[[1, 2, 3], [4, 5, 6]]") }, "sideBySide is 2 × 3"],
    [{ sideBySide: json("[[1, 2], [3]]") }, "sideBySide[1] has length 1"],
    [{ sideBySide: json("[[1, 2, 3, 4], [5, 6, null, 8]]") }, "sideBySide[1][2], in matrix 1, is null"]
  ])("is refused with the place of the fault (%#)", (input, text) => {
    for (const solve of [periodicEigenvalues, periodicEigenvectors, periodicSchur]) {
      expect(() => solve(input)).toThrow(failure("MATRIX_INVALID", text))
    }
  })

  it("is refused past the limits, before it is copied", () => {
    const row = new Float64Array(5000)
    expect(() => eig(times(5000, () => row))).toThrow(failure("MATRIX_TOO_LARGE", "1 × 5000 × 5000"))
    expect(() => periodicEigenvalues({ sideBySide: [new Float64Array(2 ** 18 + 1)] })).toThrow(
      failure("MATRIX_TOO_LARGE", "262145")
    )
  })

  it("leaves nothing behind for the next call", () => {
    const expected = periodicEigenvectors(matrices)
    periodicSchur(families.gaussian(seeded(2), 12, 30))
    expect(() => periodicSchur([identity(9), scaled(identity(9), NaN)])).toThrow("NaN")
    expect(periodicEigenvectors(matrices)).toEqual(expected)
  })
})

it("reports an iteration that has not converged", () => {
  const a = seeded(1).gaussian(8)
  const stalled = failure("NOT_CONVERGED", "Raise maxSweeps")
  expect(() => periodicEigenvalues([a, a], { maxSweeps: 1 })).toThrow(stalled)
  expect(() =>
    eig(
      matrix(8, (i, j) => a[i][j] + a[j][i]),
      { maxSweeps: 1 }
    )
  ).toThrow(stalled)
  expect(() => eig(a, { maxSweeps: NaN })).toThrow(failure("MATRIX_INVALID", "maxSweeps is NaN"))
})

it("reports a result that no double can hold", () => {
  const huge = matrix(2, () => 1.5e308)
  expect(() => eig(huge)).toThrow(failure("RESULT_OVERFLOW", "periodicEigenvalues"))
  expect(() => periodicSchur([huge])).toThrow(failure("RESULT_OVERFLOW", "T[0]"))
  expect(periodicEigenvalues([huge])[0].mu).toBeCloseTo(Math.log(1.5e308) + Math.LN2, 10)
})

it("writes a zero eigenvalue as null in JSON", () => {
  expect(json(JSON.stringify(periodicEigenvalues([json("[[-1, 0], [0, 0]]")])))).toEqual([
    { mu: 0, omega: Math.PI, real: true },
    { mu: null, omega: 0, real: true }
  ])
})

describe("periodicEigenvectors", () => {
  const matrices = families.gaussian(seeded(5), 5, 3)
  const { eigenvalues, vectors } = periodicEigenvectors(matrices)

  it("gives in vectors[k] those of the product that starts with matrix k", () => {
    expect(new Set(eigenvalues.map(({ real }) => real))).toEqual(new Set([true, false]))
    for (const k of matrices.keys()) {
      const product = [...matrices.slice(k), ...matrices.slice(0, k)].reduce(multiply)
      for (const [i, { mu, omega }] of eigenvalues.entries()) {
        const { re, im } = vectors[k][i]
        const [x, y] = [Math.exp(mu) * Math.cos(omega), Math.exp(mu) * Math.sin(omega)]
        expect(apply(product, re)).toEqual(near(re.map((_, j) => x * re[j] - y * im[j])))
        expect(apply(product, im)).toEqual(near(re.map((_, j) => x * im[j] + y * re[j])))
      }
    }
  })

  it("makes the first entry that is not zero real and positive", () => {
    for (const { re, im } of vectors.flat()) expect([re[0] > 0, im[0]]).toEqual([true, 0])
    const [, pair] = periodicEigenvectors([json("[[3, 0, 0], [0, 1, -1], [0, 1, 1]]")]).vectors[0]
    expect(pair).toEqual({ re: near([0, Math.SQRT1_2, 0]), im: near([0, 0, -Math.SQRT1_2]) })
  })

  it("gives independent vectors for a repeated eigenvalue that has them", () => {
    const [first] = periodicEigenvectors([identity(3), scaled(identity(3), 2)]).vectors
    expect(first.map(({ re }) => re)).toEqual(identity(3))
  })
})

describe("eig", () => {
  it("puts a pair a ± ib in D as [a b; -b a], in order of real part", () => {
    const { re, im, D } = eig(json("[[5, 0, 0], [0, 1, -2], [0, 2, 1]]"))
    expect({ re, im, D }).toEqual({
      re: near([1, 1, 5]),
      im: near([2, -2, 0]),
      D: near(json("[[1, 2, 0], [-2, 1, 0], [0, 0, 5]]"))
    })
  })

  it.each(Object.keys(families))("solves A V = V D, with orthogonal V if A is symmetric, for: %s", (family) => {
    for (let seed = 1; seed <= 20; seed++) {
      const [a] = families[family](seeded(seed), seed, 1)
      expect(eigError(a, eig(a)), `seed ${seed}`).toBeLessThan(1e-12)
      const symmetric = matrix(seed, (i, j) => a[i][j] + a[j][i])
      const result = eig(symmetric)
      expect(eigError(symmetric, result), `seed ${seed}`).toBeLessThan(1e-13)
      expect(orthogonalityError(result.V), `seed ${seed}`).toBeLessThan(1e-14)
      expect(result.im).toEqual(times(seed, () => 0))
    }
  })

  it.each([1, 1e200, 1e-200])("finds the modes of a string of beads, scaled by %d", (by) => {
    const { re } = eig(matrix(60, (i, j) => by * (i === j ? 2 : -(Math.abs(i - j) === 1))))
    expect(re.map((x) => x / by)).toEqual(near(times(60, (k) => 2 - 2 * Math.cos(((k + 1) * Math.PI) / 61))))
  })

  it.each([
    "[[0,0,0,0,0], [0,0,0,0,1], [0,0,0,1,0], [1,1,0,0,1], [1,0,1,0,1]]",
    "[[0,1,0,0], [1,0,1e-9,0], [0,-1e-9,0,1], [0,0,1,0]]",
    "[[0,90,0,300], [-4e9,0,-300,0], [0,-300,0,4e9], [0,0,-90,0]]"
  ])("converges on %s, which stalls simpler shifts", (text) => {
    expect(eigError(json(text), eig(json(text)))).toBeLessThan(1e-14)
  })
})
