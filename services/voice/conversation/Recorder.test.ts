import { expect, it } from "vitest"
import { Recorder } from "./Recorder.ts"

const level = (value, ms) => new Int16Array(24 * ms).fill(value)
/** The level in each 100 ms. */
const levels = ({ samples }) => Array.from(samples.filter((_, i) => i % 2400 === 0))
const take = (recorder, untilMs) => {
  recorder.mix(untilMs - 33)
  recorder.mix(untilMs)
  return recorder.take()
}

it("puts audio that was held up back where it was spoken, and keeps a real gap", () => {
  const recorder = new Recorder(0)
  recorder.user(level(1, 100), 100)
  for (let chunk = 2; chunk <= 9; chunk++) recorder.user(level(chunk, 100), 900)
  recorder.user(level(10, 100), 1700)
  expect(levels(take(recorder, 1700))).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 0, 0, 0, 0, 0, 0, 10])
})

it("mixes without wrapping around, and carries a reply over from one take to the next", () => {
  const recorder = new Recorder(1000)
  recorder.assistant(level(20_000, 500), 1000)
  recorder.user(level(20_000, 100), 1200)
  expect(levels(take(recorder, 1200))).toEqual([20_000, 32_767])
  recorder.unsay(200)
  recorder.assistant(level(5, 100), 1300)
  const next = take(recorder, 1500)
  expect([next.start, levels(next)]).toEqual([1200 * 24, [20_000, 5, 0]])
})
