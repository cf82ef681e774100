import { MatrixError } from "./MatrixError.ts"
import type { Root } from "./schur/periodicQr.ts"
import * as Wide from "./schur/Wide.ts"
import type { Solution } from "./solve.ts"
import { chunks, type Steps, tabulate } from "./Steps.ts"

/** The eigenvalue exp(mu + i·omega), which may lie far outside the range of a double. */
export interface Eigenvalue {
  /** The natural logarithm of the modulus. For zero it is -Infinity, which JSON writes as null. */
  readonly mu: number
  /** The argument, from -π to π. A real eigenvalue has 0 or π. */
  readonly omega: number
  readonly real: boolean
}

export interface ComplexVector {
  readonly re: Array<number>
  readonly im: Array<number>
}

export interface PeriodicEigenvectors {
  readonly eigenvalues: Array<Eigenvalue>
  /** `vectors[k][i]` belongs to `eigenvalues[i]` and to the rotation of the product that starts with matrix k. */
  readonly vectors: Array<Array<ComplexVector>>
}

/** matrices[k] = Q[k] · T[k] · Q[k + 1]ᵀ, where Q[M] is Q[0]. */
export interface PeriodicSchur {
  /** In the order of the diagonal. */
  readonly eigenvalues: Array<Eigenvalue>
  /** Upper triangular, except that T[0] has a 2x2 diagonal block for each complex pair. */
  readonly T: Array<Array<Array<number>>>
  readonly Q: Array<Array<Array<number>>>
}

/** A · V = V · D */
export interface Eigendecomposition {
  /** The eigenvalues' parts, by ascending real part. A complex pair is adjacent, with the positive `im` first. */
  readonly re: Array<number>
  readonly im: Array<number>
  /** Eigenvectors in columns. A pair's two columns are the real and imaginary parts of the first one's vector. */
  readonly V: Array<Array<number>>
  /** Diagonal, with a block [a b; -b a] for each pair a ± ib. */
  readonly D: Array<Array<number>>
}

const toPolar = ({ re, im }: Root): Eigenvalue => {
  const [x, y] = Wide.proportions(re, im)
  const mu = Math.log(Math.hypot(x, y)) + Math.max(re.exponent, im.exponent) * Math.LN2
  return { mu, omega: Math.atan2(y, x), real: im.mantissa === 0 }
}

const descending = (x: Eigenvalue, y: Eigenvalue) => y.mu - x.mu || y.omega - x.omega

/** `values[start + offset]` for each offset, as a plain array. Adding zero turns -0 into 0, as JSON would. */
const gather = (values: Float64Array, start: number, offsets: ReadonlyArray<number>, sign = 1) => {
  const result = offsets.slice()
  for (let j = 0; j < offsets.length; j++) result[j] = sign * values[start + offsets[j]!]! + 0
  return result
}

export function* toEigenvalues({ roots }: Solution): Steps<Array<Eigenvalue>> {
  return roots.map(toPolar).sort(descending)
}

export function* toEigenvectors({ roots, entries }: Solution): Steps<PeriodicEigenvectors> {
  const n = roots.length
  const columns = [...roots.keys()]
  const sorted = roots.map((root, row) => ({ row, value: toPolar(root) })).sort((x, y) => descending(x.value, y.value))
  const vectors = yield* tabulate(entries.length / n, 2 * n, (index) => {
    const { row } = sorted[index % n]!
    const sign = Math.sign(roots[row]!.im.mantissa)
    const start = (index - (index % n) + (sign < 0 ? row - 1 : row)) * n
    return { re: gather(entries, start, columns), im: gather(entries, sign ? start + n : start, columns, sign) }
  })
  return { eigenvalues: sorted.map(({ value }) => value), vectors: yield* chunks(vectors, n) }
}

export function* toSchur({ roots, entries }: Solution): Steps<PeriodicSchur> {
  const n = roots.length
  const columns = [...roots.keys()]
  const rows = yield* tabulate(entries.length / n, n, (row) => gather(entries, row * n, columns))
  const T = yield* chunks(rows, n)
  const Q = T.splice(T.length / 2)
  return { eigenvalues: roots.map(toPolar), T, Q }
}

export function* toEigendecomposition({ roots, entries }: Solution): Steps<Eigendecomposition> {
  const n = roots.length
  const values = roots.map((root, row) => ({ row, re: Wide.toNumber(root.re) + 0, im: Wide.toNumber(root.im) + 0 }))
  if (!values.every(({ re, im }) => Number.isFinite(re) && Number.isFinite(im))) {
    throw new MatrixError(
      "RESULT_OVERFLOW",
      "An eigenvalue is too large for a double. Scale the matrix down, or get its logarithm from periodicEigenvalues."
    )
  }
  // The sort is stable, so a pair stays together and in order.
  values.sort((x, y) => x.re - y.re || Math.abs(x.im) - Math.abs(y.im))
  const re = values.map((value) => value.re)
  const im = values.map((value) => value.im)
  const starts = values.map(({ row }) => row * n)
  const V = yield* tabulate(n, n, (i) => gather(entries, i, starts))
  const blank = re.map(() => 0)
  const D = yield* tabulate(n, n, (i) => blank.with(i + Math.sign(im[i]!), im[i]!).with(i, re[i]!))
  return { re, im, V, D }
}
