// Where things lie in linear memory. Matrices are stored by rows. A row has an even length and ends in at least one
// zero, so that a loop over pairs of columns needs no odd case. Each Q is stored transposed, so that updates run along rows.

export let order = 0
export let count = 0
export let hasBases = false
/** Bytes from one row to the next. */
export let pitch: usize = 0
/** Stands in for the missing rows of a group that is handled at once. Linear maps leave it zero. */
export let zeroRow: usize = 0
/** Scratch: `vector` and `sums` hold a row each, and `rotations` a rotation for each row. */
export let vector: usize = 0
export let sums: usize = 0
export let rotations: usize = 0
let factors: usize = 0

/** Makes zeroed room for `m` factors of order `n`, and for their Qs if asked. False if memory has run out. */
export function allocate(n: i32, m: i32, withBases: bool): bool {
  order = n
  count = m
  hasBases = withBases
  pitch = usize((n + 2) & ~1) << 3
  zeroRow = 64
  vector = zeroRow + pitch
  sums = vector + pitch + 32
  rotations = sums + pitch
  factors = rotations + 2 * pitch
  const end = factor(withBases ? 2 * m : m)
  const used = usize(memory.size()) << 16
  if (end > used && memory.grow(i32((end - used) >> 16) + 1) < 0) return false
  memory.fill(0, 0, min(end, used))
  if (withBases) for (let k = 0; k < m; k++) for (let i = 0; i < n; i++) store<f64>(entry(basis(k), i, i), 1)
  return true
}

export function factor(k: i32): usize {
  return factors + usize(k * order) * pitch
}

/** The transpose of Q[k]. Its rows change whenever those of factor k do. */
export function basis(k: i32): usize {
  return factor(count + k)
}

export function entry(matrix: usize, row: i32, column: i32): usize {
  return matrix + usize(row) * pitch + (usize(column) << 3)
}
