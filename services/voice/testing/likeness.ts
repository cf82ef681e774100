/** The best correlation of two recordings when one is moved by up to `maxShift` samples. 1 is the same sound. */
export const likeness = (a: Int16Array, b: Int16Array, maxShift = 0) => {
  let best = -1
  // Speech has little above 3 kHz, so every fourth sample and shift is enough.
  for (let shift = -maxShift; shift <= maxShift; shift += 4) {
    let [ab, aa, bb] = [0, 0, 0]
    for (let i = 0; i < a.length; i += 4) {
      const x = a[i]!
      const y = i + shift >= 0 && i + shift < b.length ? b[i + shift]! : 0
      ab += x * y
      aa += x * x
      bb += y * y
    }
    best = Math.max(best, ab / Math.sqrt(aa * bb) || 0)
  }
  return best
}
