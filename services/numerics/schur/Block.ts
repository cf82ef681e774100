import * as Wide from "./Wide.ts"
import type { Workspace } from "./Workspace.ts"

/** The upper triangular matrix [a b; 0 d]. */
interface Triangle {
  readonly a: Wide.Wide
  readonly b: Wide.Wide
  readonly d: Wide.Wide
}

/** The product [a b; c d] of the factors' 2x2 diagonal blocks at one row. */
export interface Block extends Triangle {
  readonly c: Wide.Wide
  /** The same product without factor 0. */
  readonly triangle: Triangle
  /** The eigenvalues are `mean` ± `radius`, or `mean` ± i `radius` if `complex`. */
  readonly mean: Wide.Wide
  readonly radius: Wide.Wide
  readonly complex: boolean
  /** (a - d) / 2 */
  readonly skew: Wide.Wide
}

const triangle = (a: number, b: number, d: number): Triangle => ({ a: Wide.of(a), b: Wide.of(b), d: Wide.of(d) })

const multiply = (x: Triangle, y: Triangle): Triangle => ({
  a: Wide.times(x.a, y.a),
  b: Wide.dot(x.a, y.b, x.b, y.d),
  d: Wide.times(x.d, y.d)
})

const moderate = (x: number) => Math.abs(x) > 1e-100 && Math.abs(x) < 1e100

/** Runs of factors are multiplied in plain doubles for as long as that is safe, and the runs in wide numbers. */
const triangularProduct = (space: Workspace, row: number) => {
  const { data, pitch, count } = space
  const read = (k: number, offset: number) => data[space.index(k, row, row) + offset]!
  let product = triangle(1, 0, 1)
  for (let k = 1; k < count;) {
    let a = read(k, 0)
    let b = read(k, 1)
    let d = read(k, pitch + 1)
    for (k++; k < count; k++) {
      const nextA = a * read(k, 0)
      const nextB = a * read(k, 1) + b * read(k, pitch + 1)
      const nextD = d * read(k, pitch + 1)
      if (!(moderate(nextA) && moderate(nextD) && Math.abs(nextB) < 1e100)) break
      a = nextA
      b = nextB
      d = nextD
    }
    product = multiply(product, triangle(a, b, d))
  }
  return product
}

export const blockAt = (space: Workspace, row: number): Block => {
  const t = triangularProduct(space, row)
  const h = (i: number, j: number) => Wide.of(space.get(0, row + i, row + j))
  const [h00, h01, h10, h11] = [h(0, 0), h(0, 1), h(1, 0), h(1, 1)]
  const a = Wide.times(h00, t.a)
  const b = Wide.dot(h00, t.b, h01, t.d)
  const c = Wide.times(h10, t.a)
  const d = Wide.dot(h10, t.b, h11, t.d)
  const mean = Wide.scale(Wide.plus(a, d), 0.5)
  const skew = Wide.scale(Wide.minus(a, d), 0.5)

  // The determinant comes from the factors, so it survives when the entries of a far from normal product cancel.
  const determinant = Wide.times(Wide.minus(Wide.times(h00, h11), Wide.times(h01, h10)), Wide.times(t.a, t.d))
  const coupling = Wide.times(b, c)
  const discriminant =
    coupling.exponent > determinant.exponent
      ? Wide.minus(Wide.times(mean, mean), determinant)
      : Wide.plus(Wide.times(skew, skew), coupling)
  return { a, b, c, d, triangle: t, mean, skew, radius: Wide.root(discriminant), complex: discriminant.mantissa < 0 }
}
