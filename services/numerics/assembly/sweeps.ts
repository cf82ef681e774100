// QR sweeps over rows `low` to `high` of a Hessenberg-triangular product. A rotation of the rows of factor 0 enters the
// last factor from the right, leaves each triangular factor as another rotation, and comes back to the columns of factor 0.
import { basis, count, entry, factor, hasBases, order, pitch, rotations, sums } from "./layout"
import {
  givens,
  passThroughBlock,
  rotateColumns,
  rotateEntries,
  rotateRows,
  rotateThreeColumns,
  rotateThreeRows,
  sine
} from "./rotation"

// The rows from `top` and the columns before `right` are kept up to date. Eigenvalues alone need only the active block.
let top = 0
let right = 0

/** Where the rotation of rows j and j + 1 is kept. */
function rotationAt(j: i32): usize {
  return rotations + (usize(j) << 4)
}

function focus(low: i32, high: i32): void {
  top = hasBases ? 0 : low
  right = hasBases ? order : high + 1
}

/** Rotates rows j and j + 1 of factor k from column `left` on, and those of its Q. */
function rotateFactor(k: i32, j: i32, left: i32, g: v128): void {
  inline.always(rotateRows(entry(factor(k), j, left), right - left, g))
  if (hasBases) inline.always(rotateRows(entry(basis(k), j, 0), order, g))
}

function passThrough(k: i32, j: i32, g: v128): v128 {
  const next = inline.always(passThroughBlock(entry(factor(k), j, j), g))
  inline.always(rotateColumns(entry(factor(k), top, j), j - top, g))
  inline.always(rotateFactor(k, j, j + 2, next))
  return next
}

/** Takes a rotation of the last two active rows round the cycle. */
function cycleOne(j: i32, g: v128): void {
  rotateFactor(0, j, j, g)
  for (let k = count - 1; k > 0 && sine(g) != 0; k--) g = passThrough(k, j, g)
  rotateColumns(entry(factor(0), top, j), j + 2 - top, g)
}

/** Takes `g`, on rows j + 1 and j + 2, and then `h`, on rows j and j + 1, round the cycle together. */
function cycleTwo(j: i32, high: i32, g: v128, h: v128): void {
  rotateThreeRows(entry(factor(0), j, j), right - j, g, h)
  if (hasBases) rotateThreeRows(entry(basis(0), j, 0), order, g, h)
  for (let k = count - 1; k > 0; k--) {
    const corner = entry(factor(k), j, j)
    inline.always(rotateEntries(corner + 8, corner + 16, g))
    const nextG = inline.always(passThroughBlock(corner + pitch + 8, g))
    const nextH = inline.always(passThroughBlock(corner, h))
    inline.always(rotateEntries(corner + 16, corner + pitch + 16, nextH))
    inline.always(rotateThreeColumns(entry(factor(k), top, j), j - top, g, h))
    g = nextG
    h = nextH
    inline.always(rotateThreeRows(corner + 24, right - j - 3, g, h))
    if (hasBases) inline.always(rotateThreeRows(entry(basis(k), j, 0), order, g, h))
  }
  rotateThreeColumns(entry(factor(0), top, j), min(j + 3, high) + 1 - top, g, h)
}

/** Folds the entry below `at` into it, and returns the rotation that does so. */
function fold(at: usize): v128 {
  const g = givens(load<f64>(at), load<f64>(at + pitch), at)
  store<f64>(at + pitch, 0)
  return g
}

/** An implicit double shift. (x, y, z) is the first column of the shift polynomial, at any scale. */
export function doubleShiftSweep(low: i32, high: i32, x: f64, y: f64, z: f64): void {
  focus(low, high)
  const first = givens(y, z, sums)
  cycleTwo(low, high, first, givens(x, load<f64>(sums), sums))
  for (let j = low + 1; j < high - 1; j++) {
    const bulge = entry(factor(0), j, j - 1)
    const g = fold(bulge + pitch)
    cycleTwo(j, high, g, fold(bulge))
  }
  cycleOne(high - 1, fold(entry(factor(0), high - 1, high - 2)))
}

/** Turns the first basis vector of the 2x2 block at `low` towards (x, y). */
export function singleShiftSweep(low: i32, x: f64, y: f64): void {
  focus(low, low + 1)
  cycleOne(low, givens(x, y, sums))
}

/**
 * An explicit step with no shift, which has no bulge to lose on the way round. It splits the block wherever moduli are
 * far apart. A zero on the diagonal of a triangular factor splits it too, and sinks to the bottom for the next such step.
 */
export function zeroShiftSweep(low: i32, high: i32): void {
  focus(low, high)
  for (let j = low; j < high; j++) {
    const g = fold(entry(factor(0), j, j))
    rotateFactor(0, j, j + 1, g)
    v128.store(rotationAt(j), g)
  }
  for (let k = count - 1; k > 0; k--) {
    for (let j = low; j < high; j++) {
      const at = rotationAt(j)
      if (sine(v128.load(at)) != 0) v128.store(at, passThrough(k, j, v128.load(at)))
    }
  }
  for (let j = low; j < high; j++) {
    rotateColumns(entry(factor(0), top, j), j + 2 - top, v128.load(rotationAt(j)))
  }
}

/** Applies `rotations` to Q[0] from the bottom up, for an iteration that keeps its matrix elsewhere. */
export function rotateBasis(low: i32, high: i32): void {
  let j = high - 1
  for (; j > low; j -= 2) {
    rotateThreeRows(entry(basis(0), j - 1, 0), order, v128.load(rotationAt(j)), v128.load(rotationAt(j - 1)))
  }
  if (j == low) rotateRows(entry(basis(0), j, 0), order, v128.load(rotationAt(j)))
}
