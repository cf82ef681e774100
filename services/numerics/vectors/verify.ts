import type { Factors } from "../Factors.ts"
import type { Root } from "../schur/periodicQr.ts"
import * as Wide from "../schur/Wide.ts"
import { largestOf } from "../schur/Workspace.ts"
import { type ComplexArray, complexArray } from "./ComplexArray.ts"

const dot = (x: Float64Array, y: Float64Array, start = 0) => {
  let sum = 0
  for (let j = 0; j < x.length; j++) sum += x[j]! * y[start + j]!
  return sum
}

/** The multiple of the unit vector `v` that is nearest to a · next, and how far it misses. */
const project = (a: Float64Array, next: ComplexArray, v: ComplexArray) => {
  const image = complexArray(v.re.length)
  for (let i = 0; i < v.re.length; i++) {
    image.re[i] = dot(next.re, a, i * v.re.length)
    image.im[i] = dot(next.im, a, i * v.re.length)
  }
  const re = dot(v.re, image.re) + dot(v.im, image.im)
  const im = dot(v.re, image.im) - dot(v.im, image.re)
  let miss = 0
  for (let i = 0; i < v.re.length; i++) {
    miss +=
      Math.abs(image.re[i]! - re * v.re[i]! + im * v.im[i]!) + Math.abs(image.im[i]! - re * v.im[i]! - im * v.re[i]!)
  }
  return { re, im, miss }
}

/** Whether, up to rounding, each A[k] v[k + 1] is a multiple of v[k], and the multiples make the vector's eigenvalue. */
export const areEigenvectors = (
  { order, count, copyRow }: Factors,
  roots: ReadonlyArray<Root>,
  vectors: Float64Array
) => {
  const tolerance = 100 * order * Number.EPSILON
  const a = new Float64Array(order * order)
  const zeros = new Float64Array(order)
  const rowOf = (k: number, p: number) => vectors.subarray((k * order + p) * order, (k * order + p + 1) * order)
  const vectorOf = (k: number, p: number) => ({
    re: rowOf(k, p),
    im: roots[p]!.im.mantissa > 0 ? rowOf(k, p + 1) : zeros
  })
  // `slack` bounds the error of the product so far.
  const products = [...roots.keys()]
    .filter((p) => roots[p]!.im.mantissa >= 0)
    .map((p) => ({ p, re: Wide.of(1), im: Wide.zero, modulus: Wide.of(1), slack: Wide.zero }))

  for (let k = 0; k < count; k++) {
    for (let i = 0; i < order; i++) copyRow(k, i, a, i * order)
    const size = largestOf(a) || 1
    for (let at = 0; at < a.length; at++) a[at]! /= size
    const scaled = (x: number) => Wide.times(Wide.of(x), Wide.of(size))
    for (const product of products) {
      const { re, im, miss } = project(a, vectorOf((k + 1) % count, product.p), vectorOf(k, product.p))
      if (!(miss <= tolerance)) return false
      const modulus = Math.hypot(re, im)
      Object.assign(product, {
        re: Wide.dot(product.re, scaled(re), product.im, scaled(-im)),
        im: Wide.dot(product.re, scaled(im), product.im, scaled(re)),
        modulus: Wide.times(product.modulus, scaled(modulus)),
        slack: Wide.dot(product.slack, scaled(modulus + tolerance), product.modulus, scaled(tolerance))
      })
    }
  }
  return products.every(({ p, re, im, slack }) => {
    const [x, y, allowed] = Wide.proportions(Wide.minus(re, roots[p]!.re), Wide.minus(im, roots[p]!.im), slack)
    return Math.hypot(x, y) <= allowed
  })
}
