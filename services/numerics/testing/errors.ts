import { apply, distance, dot, identity, largest, matrix, multiply, transpose } from "./matrices.ts"

const worst = (values) => values.reduce((most, x) => Math.max(most, x), 0)
const divided = (a, by) => matrix(a.length, (i, j) => a[i][j] / (by || 1))

export const angleBetween = (x, y) => Math.abs(Math.atan2(Math.sin(x - y), Math.cos(x - y)))

export const orthogonalityError = (q) => distance(multiply(transpose(q), q), identity(q.length))

/** The largest error in A[k] = Q[k] T[k] Q[k + 1]ᵀ, relative to A[k], or in the orthogonality of a Q. */
export const schurError = (matrices, { T, Q }) =>
  worst(
    matrices.flatMap((a, k) => {
      const size = largest(a)
      const rebuilt = multiply(multiply(Q[k], divided(T[k], size)), transpose(Q[(k + 1) % Q.length]))
      return [distance(rebuilt, divided(a, size)), orthogonalityError(Q[k])]
    })
  )

/**
 * How far A[k] v[k + 1] is from a multiple of v[k], relative to A[k], and the eigenvalue that those multiples make.
 * The product itself may overflow, and would hide an error in a contracting direction.
 */
export const followVector = (matrices, vectors, i) => {
  let [error, mu, omega] = [0, 0, 0]
  for (const [k, a] of matrices.entries()) {
    const size = largest(a)
    const unit = divided(a, size)
    const v = vectors[k][i]
    const next = vectors[(k + 1) % matrices.length][i]
    const [re, im] = [apply(unit, next.re), apply(unit, next.im)]
    const [x, y] = [dot(v.re, re) + dot(v.im, im), dot(v.re, im) - dot(v.im, re)]
    const misses = re.map((_, j) => Math.hypot(re[j] - x * v.re[j] + y * v.im[j], im[j] - x * v.im[j] - y * v.re[j]))
    error = worst([error, ...misses, Math.abs(Math.hypot(...v.re, ...v.im) - 1)])
    mu += Math.log(Math.hypot(x, y)) + Math.log(size)
    omega += Math.atan2(y, x)
  }
  return { error, mu, omega }
}

export const vectorError = (matrices, { eigenvalues, vectors }) =>
  worst(eigenvalues.map((_, i) => followVector(matrices, vectors, i).error))

/** The largest error in A V = V D, relative to A. */
export const eigError = (a, { V, D }) =>
  distance(multiply(divided(a, largest(a)), V), multiply(V, divided(D, largest(a))))

/** The largest difference between two spectra, in units of the tolerance, when eigenvalues are paired by nearness. */
export const spectrumError = (actual, expected, tolerance = { mu: 1, omega: 1 }) => {
  const left = [...actual]
  const errors = expected.map((e) => {
    const gap = (a) => Math.max(Math.abs(a.mu - e.mu) / tolerance.mu, angleBetween(a.omega, e.omega) / tolerance.omega)
    return gap(left.sort((x, y) => gap(y) - gap(x)).pop())
  })
  return worst(errors)
}
