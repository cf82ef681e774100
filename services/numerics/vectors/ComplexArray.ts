export interface ComplexArray {
  readonly re: Float64Array
  readonly im: Float64Array
}

export const complexArray = (length: number): ComplexArray => ({
  re: new Float64Array(length),
  im: new Float64Array(length)
})

/** Smaller diagonal entries, in a factor of size 1, are raised to this, so that every ratio of two of them is finite. */
const FLOOR = 2 ** -300

export const raiseToFloor = ({ re, im }: ComplexArray) => {
  for (let k = 0; k < re.length; k++) if (Math.abs(re[k]!) + Math.abs(im[k]!) < FLOOR) re[k] = FLOOR
}
