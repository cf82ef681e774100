// Reduction to Hessenberg-triangular form by Householder reflectors I - tau v v'. The reflector's v lies in `vector`,
// indexed by row or column and zero elsewhere. Loops take four rows at once, which shares loads and hides latency.
import { basis, count, entry, factor, hasBases, order, pitch, sums, vector, zeroRow } from "./layout"

function row(matrix: usize, i: i32): usize {
  return i < order ? entry(matrix, i, 0) : zeroRow
}

function weight(i: i32): v128 {
  return v128.load64_splat(vector + (usize(i) << 3))
}

function addProduct(sum: v128, at: usize, x: v128): v128 {
  return f64x2.add(sum, f64x2.mul(v128.load(at), x))
}

function subtractProduct(at: usize, x: v128, y: v128): void {
  v128.store(at, f64x2.sub(v128.load(at), f64x2.mul(x, y)))
}

function total(x: v128, scale: f64): v128 {
  return f64x2.splat(scale * (f64x2.extract_lane(x, 0) + f64x2.extract_lane(x, 1)))
}

/** The byte offset of the pair of columns that holds `column`. */
function pairOf(column: i32): usize {
  return usize(column & ~1) << 3
}

/** Sets `sums` to the rows from `top` to before `bottom`, weighted by `vector`, from column `left` on. */
export function combineRows(matrix: usize, top: i32, bottom: i32, left: i32): void {
  const out = sums
  const end = usize(order) << 3
  memory.fill(out, 0, pitch)
  for (let i = top; i < bottom; i += 4) {
    const a = row(matrix, i),
      b = row(matrix, i + 1),
      c = row(matrix, i + 2),
      d = row(matrix, i + 3)
    const va = weight(i),
      vb = weight(i + 1),
      vc = weight(i + 2),
      vd = weight(i + 3)
    for (let j = pairOf(left); j < end; j += 16) {
      const upper = addProduct(addProduct(v128.load(out + j), a + j, va), b + j, vb)
      v128.store(out + j, addProduct(addProduct(upper, c + j, vc), d + j, vd))
    }
  }
}

function reflectRows(matrix: usize, top: i32, left: i32, tau: f64): void {
  combineRows(matrix, top, order, left)
  const combined = sums
  const end = usize(order) << 3
  const scale = f64x2.splat(tau)
  for (let i = top; i < order; i += 4) {
    const a = row(matrix, i),
      b = row(matrix, i + 1),
      c = row(matrix, i + 2),
      d = row(matrix, i + 3)
    const va = f64x2.mul(scale, weight(i)),
      vb = f64x2.mul(scale, weight(i + 1))
    const vc = f64x2.mul(scale, weight(i + 2)),
      vd = f64x2.mul(scale, weight(i + 3))
    for (let j = pairOf(left); j < end; j += 16) {
      const w = v128.load(combined + j)
      subtractProduct(a + j, va, w)
      subtractProduct(b + j, vb, w)
      subtractProduct(c + j, vc, w)
      subtractProduct(d + j, vd, w)
    }
  }
}

function reflectColumns(matrix: usize, left: i32, tau: f64): void {
  const reflector = vector
  const end = usize(order) << 3
  for (let i = 0; i < order; i += 4) {
    const a = row(matrix, i),
      b = row(matrix, i + 1),
      c = row(matrix, i + 2),
      d = row(matrix, i + 3)
    let sa = f64x2.splat(0),
      sb = sa,
      sc = sa,
      sd = sa
    for (let j = pairOf(left); j < end; j += 16) {
      const v = v128.load(reflector + j)
      sa = addProduct(sa, a + j, v)
      sb = addProduct(sb, b + j, v)
      sc = addProduct(sc, c + j, v)
      sd = addProduct(sd, d + j, v)
    }
    sa = total(sa, tau)
    sb = total(sb, tau)
    sc = total(sc, tau)
    sd = total(sd, tau)
    for (let j = pairOf(left); j < end; j += 16) {
      const v = v128.load(reflector + j)
      subtractProduct(a + j, sa, v)
      subtractProduct(b + j, sb, v)
      subtractProduct(c + j, sc, v)
      subtractProduct(d + j, sd, v)
    }
  }
}

/** Zeroes a column of factor k below row `top`, and makes up for it in the factor to its left. */
function eliminate(k: i32, top: i32, column: i32): void {
  const matrix = factor(k)
  let largest: f64 = 0
  for (let i = top + 1; i < order; i++) {
    const size = abs(load<f64>(entry(matrix, i, column)))
    if (size > largest) largest = size
  }
  if (largest == 0) return

  // The column is measured in a unit near its largest entry, so that no square overflows or vanishes.
  const head = load<f64>(entry(matrix, top, column))
  const unit = max(
    reinterpret<f64>(reinterpret<u64>(max(largest, abs(head))) & 0x7ff0000000000000),
    f64.MIN_NORMAL_VALUE
  )
  const perUnit = 1 / unit
  let squares: f64 = 0
  for (let i = top; i < order; i++) {
    const x = load<f64>(entry(matrix, i, column)) * perUnit
    squares += x * x
  }
  const length = copysign(sqrt(squares), head)
  const pivot = head * perUnit + length
  const tau = pivot / length
  if (top > 0) store<f64>(entry(vector, 0, top - 1), 0)
  store<f64>(entry(vector, 0, top), 1)
  for (let i = top + 1; i < order; i++) {
    store<f64>(entry(vector, 0, i), (load<f64>(entry(matrix, i, column)) * perUnit) / pivot)
  }

  reflectRows(matrix, top, column + 1, tau)
  store<f64>(entry(matrix, top, column), -length * unit)
  for (let i = top + 1; i < order; i++) store<f64>(entry(matrix, i, column), 0)
  reflectColumns(factor(k == 0 ? count - 1 : k - 1), top, tau)
  if (hasBases) reflectRows(basis(k), top, 0, tau)
}

/** Makes factor 0 upper Hessenberg and every other factor upper triangular. */
export function reduce(): void {
  for (let column = 0; column < order - 1; column++) {
    for (let k = count - 1; k > 0; k--) eliminate(k, column, column)
    eliminate(0, column + 1, column)
  }
}
