import { timesPowerOfTwo } from "../schur/Wide.ts"
import { type ComplexArray, complexArray } from "./ComplexArray.ts"

const LEAP = 400
const HUGE = 2 ** LEAP

/**
 * Solves the scalar periodic Sylvester equation a[k] y[k + 1] - b[k] y[k] = r[k], with indices modulo M, in O(M).
 *
 * It is a recurrence y ← gain · y + drive, run in whichever direction shrinks over a whole period. The cycle is cut where
 * every stretch that ends there shrinks too, so that no rounding error has grown by the time the cycle closes.
 */
export class CyclicSolver {
  /** The solution is y[k] × 2^exponents[k]. */
  readonly y: ComplexArray
  readonly exponents: Int32Array
  private readonly gain: ComplexArray
  private readonly drive: ComplexArray
  private readonly growth: Float64Array
  private readonly count: number
  private forward = true

  constructor(count: number) {
    this.count = count
    this.y = complexArray(count)
    this.exponents = new Int32Array(count)
    this.gain = complexArray(count)
    this.drive = complexArray(count)
    this.growth = new Float64Array(count)
  }

  solve(a: ComplexArray, b: ComplexArray, r: ComplexArray) {
    const { count, growth, gain, drive } = this
    let total = 0
    for (let k = 0; k < count; k++) {
      growth[k] = Math.log(Math.sqrt(b.re[k]! ** 2 + b.im[k]! ** 2) / Math.sqrt(a.re[k]! ** 2 + a.im[k]! ** 2))
      total += growth[k]!
    }
    const forward = total < 0
    const sign = forward ? 1 : -1
    const upper = forward ? b : a
    const lower = forward ? a : b
    let cut = 0
    for (let step = 0, sum = 0, least = Infinity; step < count; step++) {
      const k = forward ? step : count - 1 - step
      const size = lower.re[k]! ** 2 + lower.im[k]! ** 2
      const re = lower.re[k]! / size
      const im = -lower.im[k]! / size
      gain.re[step] = upper.re[k]! * re - upper.im[k]! * im
      gain.im[step] = upper.re[k]! * im + upper.im[k]! * re
      drive.re[step] = sign * (r.re[k]! * re - r.im[k]! * im)
      drive.im[step] = sign * (r.re[k]! * im + r.im[k]! * re)
      sum += sign * growth[k]!
      if (sum < least) {
        least = sum
        cut = step
      }
    }
    this.forward = forward
    if (this.run(cut, this.fixedPoint(cut), 0)) return
    const peak = this.peak(cut)
    const k = this.indexAfter(peak)
    this.run(peak, { re: this.y.re[k]!, im: this.y.im[k]! }, this.exponents[k]!)
  }

  /** Which y a step of the recurrence gives. */
  private indexAfter(step: number) {
    return this.forward ? (step + 1) % this.count : this.count - 1 - step
  }

  /** The step whose value, carried on to the cut, is largest. If that value later cancels, the cycle closes better there. */
  private peak(cut: number) {
    const { count, gain, y, exponents } = this
    let peak = cut
    for (let back = 0, weight = 0, most = -Infinity; back < count; back++) {
      const step = (cut + count - back) % count
      const k = this.indexAfter(step)
      const carried = weight + Math.max(0, Math.log2(Math.hypot(y.re[k]!, y.im[k]!)) + exponents[k]!)
      if (carried > most) [peak, most] = [step, carried]
      weight += Math.log2(Math.hypot(gain.re[step]!, gain.im[step]!))
    }
    return peak
  }

  /** The value after step `cut` that a whole period maps to itself. */
  private fixedPoint(cut: number) {
    const { count, gain, drive } = this
    let [sumRe, sumIm, weightRe, weightIm, exponent] = [0, 0, 1, 0, 0]
    for (let back = 0; back < count; back++) {
      const step = (cut + count - back) % count
      sumRe += timesPowerOfTwo(weightRe * drive.re[step]! - weightIm * drive.im[step]!, exponent)
      sumIm += timesPowerOfTwo(weightRe * drive.im[step]! + weightIm * drive.re[step]!, exponent)
      const re = weightRe * gain.re[step]! - weightIm * gain.im[step]!
      const im = weightRe * gain.im[step]! + weightIm * gain.re[step]!
      const size = Math.abs(re) + Math.abs(im)
      const leap = size < 1 / HUGE ? -LEAP : size > 1 && exponent < 0 ? LEAP : 0
      weightRe = timesPowerOfTwo(re, -leap)
      weightIm = timesPowerOfTwo(im, -leap)
      exponent += leap
    }
    let gapRe = 1 - timesPowerOfTwo(weightRe, exponent)
    const gapIm = -timesPowerOfTwo(weightIm, exponent)
    // A repeated eigenvalue makes the equation singular. Moving it by a rounding error gives a vector all the same.
    if (Math.abs(gapRe) + Math.abs(gapIm) < Number.EPSILON) gapRe = Number.EPSILON
    const size = gapRe ** 2 + gapIm ** 2
    return { re: (sumRe * gapRe + sumIm * gapIm) / size, im: (sumIm * gapRe - sumRe * gapIm) / size }
  }

  /** Fills in y from its value after step `cut`, and tells whether it came back to that value. */
  private run(cut: number, start: { re: number; im: number }, exponent: number) {
    let { re, im } = start
    const { count, gain, drive, y, exponents } = this
    for (let done = 0, step = cut; done < count; done++) {
      const k = this.indexAfter(step)
      y.re[k] = re
      y.im[k] = im
      exponents[k] = exponent
      step = (step + 1) % count
      const nextRe = gain.re[step]! * re - gain.im[step]! * im + timesPowerOfTwo(drive.re[step]!, -exponent)
      const nextIm = gain.re[step]! * im + gain.im[step]! * re + timesPowerOfTwo(drive.im[step]!, -exponent)
      const size = Math.abs(nextRe) + Math.abs(nextIm)
      const leap = size > HUGE ? LEAP : size < 1 && exponent > 0 ? -LEAP : 0
      re = timesPowerOfTwo(nextRe, -leap)
      im = timesPowerOfTwo(nextIm, -leap)
      exponent += leap
    }
    const miss = Math.abs(re - start.re) + Math.abs(im - start.im)
    return exponent === 0 && miss <= 16 * Number.EPSILON * (1 + Math.abs(re) + Math.abs(im))
  }
}
