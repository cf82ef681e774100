/** Seeded generators of test matrices, and plain arithmetic on them. */
export const seeded = (seed) => {
  let state = ((Math.imul(seed, 2654435761) >>> 1) % 2147483646) + 1
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform())
  const integer = (low, high) => low + Math.floor(uniform() * (high - low + 1))
  const gaussian = (n) => matrix(n, normal)
  const permutation = (n) => {
    const images = times(n, (i) => [uniform(), i]).sort((x, y) => x[0] - y[0])
    return matrix(n, (i, j) => +(images[i][1] === j))
  }
  const orthogonal = (n) => times(n, () => reflector(times(n, normal))).reduce(multiply)
  /** Factors with the same product, up to similarity and rounding, in which no structure shows. */
  const disguise = (factors) => {
    const bases = factors.map((a) => orthogonal(a.length))
    return factors.map((a, k) => multiply(multiply(bases[k], a), transpose(bases[(k + 1) % factors.length])))
  }
  return { uniform, normal, integer, gaussian, permutation, orthogonal, disguise }
}

export const times = (length, make) => Array.from({ length }, (_, index) => make(index))
export const matrix = (n, entry) => times(n, (i) => times(n, (j) => entry(i, j)))
export const identity = (n) => matrix(n, (i, j) => +(i === j))
export const transpose = (a) => matrix(a.length, (i, j) => a[j][i])
export const scaled = (a, by) => a.map((row) => row.map((x) => x * by))
export const dot = (x, y) => x.reduce((sum, value, i) => sum + value * y[i], 0)
export const apply = (a, x) => a.map((row) => dot(row, x))
export const multiply = (a, b) => {
  const columns = transpose(b)
  return a.map((row) => apply(columns, row))
}
export const largest = (a) => a.flat().reduce((most, x) => Math.max(most, Math.abs(x)), 0)
export const distance = (a, b) => largest(matrix(a.length, (i, j) => a[i][j] - b[i][j]))

const reflector = (v) => matrix(v.length, (i, j) => +(i === j) - (2 * v[i] * v[j]) / dot(v, v))

/** By Gaussian elimination with partial pivoting. */
export const logDeterminant = (a) => {
  const rows = a.map((row) => [...row])
  let sum = 0
  for (let j = 0; j < a.length; j++) {
    const pivot = rows.sort((x, y) => Math.abs(x[j]) - Math.abs(y[j])).pop()
    sum += Math.log(Math.abs(pivot[j]))
    for (const row of rows) {
      const ratio = row[j] / pivot[j]
      for (let at = j; at < a.length; at++) row[at] -= ratio * pivot[at]
    }
  }
  return sum
}
