import { identity, matrix, multiply, scaled, times, transpose } from "./matrices.ts"

const each = (make) => (random, n, m) => times(m, (k) => make(random, n, k, m))

/** Kinds of product that trouble a QR iteration. Each makes m factors of order n. */
export const families = {
  gaussian: each((random, n) => random.gaussian(n)),
  "near the identity": each((random, n) => matrix(n, (i, j) => +(i === j) + 0.05 * random.normal())),
  "the identity but for rounding": each((random, n) => matrix(n, (i, j) => +(i === j) + 1e-15 * random.normal())),
  orthogonal: each((random, n) => random.orthogonal(n)),
  permutations: each((random, n) => random.permutation(n)),
  "weighted permutations": each((random, n) =>
    random.permutation(n).map((row) => row.map((x) => x * random.integer(1, 3) * (random.integer(0, 1) || -1)))
  ),
  "sparse integers": each((random, n) => matrix(n, () => (random.uniform() < 0.4 ? random.integer(-1, 1) : 0))),
  "zeros and ones": each((random, n) => matrix(n, () => random.integer(0, 1))),
  "low rank": each((random, n) => {
    const rank = random.integer(1, n)
    return multiply(
      matrix(n, (_, j) => (j < rank ? random.normal() : 0)),
      random.gaussian(n)
    )
  }),
  "a zero factor": each((random, n, k, m) => scaled(random.gaussian(n), +(k !== m >> 1))),
  "zeros on the triangular diagonals": each((random, n, k) =>
    matrix(n, (i, j) => (j < i - +(k === 0) || (i === j && random.uniform() < 0.1) ? 0 : random.normal()))
  ),
  triangular: each((random, n) => matrix(n, (i, j) => (j < i ? 0 : random.normal()))),
  "entries near 1e±200": each((random, n) => scaled(random.gaussian(n), random.uniform() < 0.5 ? 1e200 : 1e-200)),
  "graded rows": each((random, n) => matrix(n, (i) => random.normal() * 10 ** (-3 * i))),
  "entries of any size": each((random, n) => matrix(n, () => random.normal() * 10 ** random.integer(-200, 200))),
  "repeated eigenvalues": (random, n, m) =>
    random.disguise(times(m, () => matrix(n, (i, j) => +(i === j) * (1 + (i % 2))))),
  "a Jordan block": (random, n, m) => random.disguise(times(m, () => matrix(n, (i, j) => +(j === i || j === i + 1)))),
  nilpotent: (random, n, m) =>
    random.disguise(times(m, (k) => (k ? identity(n) : matrix(n, (i, j) => +(j === i + 1))))),
  "growth that is undone": (random, n, m) => [
    random.orthogonal(n),
    ...times(2 * m, (k) => matrix(n, (i, j) => +(i === j) * 4 ** (k < m ? i : -i)))
  ],
  "a product and its transpose": (random, n, m) => {
    const half = times(m, () => random.gaussian(n))
    return [...half, ...half.map(transpose).reverse()]
  }
}
