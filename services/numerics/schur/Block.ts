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

export const identity: Triangle = { a: Wide.of(1), b: Wide.zero, d: Wide.of(1) }

/** The diagonal block of the triangular factor k at `row`, times `right`. */
export const leftMultiply = (space: Workspace, k: number, row: number, right: Triangle): Triangle => {
  const t = (i: number, j: number) => Wide.of(space.get(k, row + i, row + j))
  return {
    a: Wide.times(t(0, 0), right.a),
    b: Wide.dot(t(0, 0), right.b, t(0, 1), right.d),
    d: Wide.times(t(1, 1), right.d)
  }
}

const moderate = (x: number) => Math.abs(x) > 1e-100 && Math.abs(x) < 1e100

/**
 * Gives what `leftMultiply` would over all triangular factors, rounding included, but works on the mantissas alone for as
 * long as they stay moderate.
 */
const triangularProduct = (space: Workspace, row: number) => {
  const { data, pitch } = space
  let product = identity
  for (let k = space.count - 1; k > 0;) {
    product = leftMultiply(space, k--, row, product)
    const unit = product.b.mantissa === 0 ? product.d.exponent : product.b.exponent
    const ratio = Wide.toNumber(product.d, unit) / product.d.mantissa
    let [a, b, d] = [product.a.mantissa, product.b.mantissa, product.d.mantissa]
    for (; k > 0; k--) {
      const at = space.index(k, row, row)
      const nextA = data[at]! * a
      const nextB = data[at]! * b + data[at + 1]! * d * ratio
      const nextD = data[at + pitch + 1]! * d
      if (!(moderate(nextA) && moderate(nextD) && (moderate(nextB) || (b === 0 && data[at + 1] === 0)))) break
      a = nextA
      b = nextB
      d = nextD
    }
    product = { a: Wide.of(a, product.a.exponent), b: Wide.of(b, unit), d: Wide.of(d, product.d.exponent) }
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
