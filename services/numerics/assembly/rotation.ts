// A plane rotation is the pair (c, s) with c >= 0, and maps (x, y) to (cx + sy, cy - sx). So s = 0 is the identity.
import { pitch, zeroRow } from "./layout"

const TINY: f64 = 1e-290

export function cosine(g: v128): f64 {
  return f64x2.extract_lane(g, 0)
}

export function sine(g: v128): f64 {
  return f64x2.extract_lane(g, 1)
}

/** The rotation that maps (x, y) to (r, 0). It stores r at `result`. */
export function givens(x: f64, y: f64, result: usize): v128 {
  const squares = x * x + y * y
  if (!(squares > TINY && squares < 1 / TINY && abs(y) > TINY * abs(x))) return extremeGivens(x, y, result)
  const r = copysign(sqrt(squares), x)
  store<f64>(result, r)
  return f64x2.div(f64x2(x, y), f64x2.splat(r))
}

function extremeGivens(x: f64, y: f64, result: usize): v128 {
  if (abs(y) <= TINY * abs(x)) {
    store<f64>(result, x)
    return f64x2(1, 0)
  }
  const unit = max(abs(x), abs(y))
  const p = x / unit,
    q = y / unit
  const r = copysign(sqrt(p * p + q * q), x)
  store<f64>(result, r * unit)
  return f64x2(p / r, q / r)
}

/** Rotates the two entries at `first` and `second`. */
export function rotateEntries(first: usize, second: usize, g: v128): void {
  const x = load<f64>(first),
    y = load<f64>(second)
  store<f64>(first, cosine(g) * x + sine(g) * y)
  store<f64>(second, cosine(g) * y - sine(g) * x)
}

/**
 * Rotates the columns of the triangular 2x2 block at `corner`, and returns the rotation of its rows that makes it
 * triangular again. The last entry comes from the determinant, so it stays accurate however small, and a zero stays exact.
 */
export function passThroughBlock(corner: usize, g: v128): v128 {
  const last = corner + pitch + 8
  const a = load<f64>(corner),
    b = load<f64>(corner, 8),
    d = load<f64>(last)
  const c = cosine(g),
    s = sine(g)
  const next = inline.always(givens(c * a + s * b, s * d, corner))
  store<f64>(corner, cosine(next) * (c * b - s * a) + sine(next) * (c * d), 8)
  if (sine(next) == 0) {
    store<f64>(last, c * d)
  } else {
    const r = load<f64>(corner)
    const ratio = d / r
    store<f64>(last, abs(ratio) > TINY && abs(ratio) < 1 / TINY ? a * ratio : (a / r) * d)
  }
  return next
}

function plus(c: v128, x: v128, s: v128, y: v128): v128 {
  return f64x2.add(f64x2.mul(c, x), f64x2.mul(s, y))
}

function minus(c: v128, y: v128, s: v128, x: v128): v128 {
  return f64x2.sub(f64x2.mul(c, y), f64x2.mul(s, x))
}

function firsts(x: v128, y: v128): v128 {
  return v128.shuffle<f64>(x, y, 0, 2)
}

function seconds(x: v128, y: v128): v128 {
  return v128.shuffle<f64>(x, y, 1, 3)
}

/** Rotates `width` entries of the row at `start` with those below them. An odd width is rounded up. */
export function rotateRows(start: usize, width: i32, g: v128): void {
  const c = firsts(g, g),
    s = seconds(g, g)
  const down = pitch
  for (let at = start, end = start + (usize(width) << 3); at < end; at += 16) {
    const x = v128.load(at),
      y = v128.load(at + down)
    v128.store(at, plus(c, x, s, y))
    v128.store(at + down, minus(c, y, s, x))
  }
}

/** Rotates `height` entries of the column at `start` with those to their right. */
export function rotateColumns(start: usize, height: i32, g: v128): void {
  const c = firsts(g, g),
    s = seconds(g, g)
  const down = pitch,
    spare = zeroRow
  for (let at = start; height > 0; height -= 2, at += 2 * down) {
    const below = select(at + down, spare, height > 1)
    const upper = v128.load(at),
      lower = v128.load(below)
    const x = firsts(upper, lower),
      y = seconds(upper, lower)
    const p = plus(c, x, s, y),
      q = minus(c, y, s, x)
    v128.store(at, firsts(p, q))
    v128.store(below, seconds(p, q))
  }
}

/** In one pass over three rows: `g` on the second and third, then `h` on the first and second. */
export function rotateThreeRows(start: usize, width: i32, g: v128, h: v128): void {
  const gc = firsts(g, g),
    gs = seconds(g, g),
    hc = firsts(h, h),
    hs = seconds(h, h)
  const down = pitch
  for (let at = start, end = start + (usize(width) << 3); at < end; at += 16) {
    const x = v128.load(at),
      y = v128.load(at + down),
      z = v128.load(at + 2 * down)
    const middle = plus(gc, y, gs, z)
    v128.store(at, plus(hc, x, hs, middle))
    v128.store(at + down, minus(hc, middle, hs, x))
    v128.store(at + 2 * down, minus(gc, z, gs, y))
  }
}

/** The same for three columns. */
export function rotateThreeColumns(start: usize, height: i32, g: v128, h: v128): void {
  const gc = firsts(g, g),
    gs = seconds(g, g),
    hc = firsts(h, h),
    hs = seconds(h, h)
  const down = pitch,
    spare = zeroRow
  for (let at = start; height > 0; height -= 2, at += 2 * down) {
    const below = select(at + down, spare, height > 1)
    const upper = v128.load(at),
      lower = v128.load(below)
    const x = firsts(upper, lower),
      y = seconds(upper, lower)
    const z = v128.load64_lane(below, v128.load64_zero(at, 16), 1, 16)
    const middle = plus(gc, y, gs, z),
      last = minus(gc, z, gs, y)
    const p = plus(hc, x, hs, middle),
      q = minus(hc, middle, hs, x)
    v128.store(at, firsts(p, q))
    v128.store(below, seconds(p, q))
    v128.store64_lane(at, last, 0, 16)
    v128.store64_lane(below, last, 1, 16)
  }
}
