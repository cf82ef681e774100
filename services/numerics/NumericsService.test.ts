import { it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import { expect, onTestFinished } from "vitest"
import { NumericsService } from "./NumericsService.ts"
import { eig, periodicEigenvalues, periodicEigenvectors, periodicSchur } from "./operations.ts"
import { families } from "./testing/families.ts"
import { seeded } from "./testing/matrices.ts"

const small = families.gaussian(seeded(1), 3, 2)
const large = families.gaussian(seeded(1), 80, 2)
const endless = () => [new Float64Array(3000 ** 2).map(seeded(1).uniform)]

const withService = (name, body) =>
  it.live(name, () => Effect.provide(NumericsService.use(Effect.fnUntraced(body)), NumericsService.layer))

/** The threads started from now on. A stopped thread has the id -1. */
const watchWorkers = () => {
  const started = []
  const note = (worker) => started.push(worker)
  process.on("worker", note)
  onTestFinished(() => void process.off("worker", note))
  return started
}

withService("solves small problems in place, and large ones on one reused thread", function* (numerics) {
  const workers = watchWorkers()
  for (const [matrices, threads] of [
    [small, 0],
    [large, 1]
  ]) {
    expect(yield* numerics.periodicEigenvalues(matrices)).toEqual(periodicEigenvalues(matrices))
    expect(yield* numerics.periodicEigenvectors(matrices)).toEqual(periodicEigenvectors(matrices))
    expect(yield* numerics.periodicSchur(matrices)).toEqual(periodicSchur(matrices))
    expect(yield* numerics.eig(matrices[0])).toEqual(eig(matrices[0]))
    expect(workers).toHaveLength(threads)
  }
})

withService("fails with typed errors from either thread", function* (numerics) {
  const failures = yield* Effect.forEach(
    [
      numerics.eig([[1, 2], [3]]),
      numerics.periodicSchur([]),
      numerics.periodicEigenvalues(large, { maxSweeps: 1 }),
      numerics.periodicEigenvalues(small, { maxEntries: 17 })
    ],
    Effect.flip
  )
  expect(failures.map(({ _tag, code }) => `${_tag} ${code}`)).toEqual(
    ["MATRIX_INVALID", "MATRIX_INVALID", "NOT_CONVERGED", "MATRIX_TOO_LARGE"].map((code) => `NumericsError ${code}`)
  )
  expect(failures[0].message).toContain("matrix[1] has length 1")
})

withService("gives each of many concurrent callers its own answer", function* (numerics) {
  const products = [small, large, large.toReversed(), [large[0]], small.toReversed(), [large[1]]]
  const results = yield* Effect.forEach(products, (product) => numerics.periodicSchur(product), {
    concurrency: "unbounded"
  })
  expect(results).toEqual(products.map((product) => periodicSchur(product)))
})

withService("lets timers run during a long solve, and stops its thread when interrupted", function* (numerics) {
  const workers = watchWorkers()
  const solving = yield* Effect.forkChild(numerics.periodicEigenvalues(endless()))
  while (workers.length === 0) yield* Effect.sleep(5)
  for (let tick = 0; tick < 20; tick++) yield* Effect.sleep(20)
  expect(solving.pollUnsafe()).toBeUndefined()

  yield* Fiber.interrupt(solving)
  expect(workers[0].threadId).toBe(-1)
  expect(yield* numerics.periodicEigenvalues(large)).toEqual(periodicEigenvalues(large))
})

withService("fails, rather than waits, if its thread dies", function* (numerics) {
  const workers = watchWorkers()
  const solving = yield* Effect.forkChild(Effect.flip(numerics.periodicEigenvalues(endless())))
  while (workers.length === 0) yield* Effect.sleep(5)
  yield* Effect.promise(() => workers[0].terminate())
  expect((yield* Fiber.join(solving)).code).toBe("WORKER_FAILED")
})

it.live("stops the spare thread with its layer", () =>
  Effect.gen(function* () {
    const workers = watchWorkers()
    yield* Effect.provide(
      NumericsService.use((numerics) => numerics.eig(large[0])),
      NumericsService.layer
    )
    expect(workers.map(({ threadId }) => threadId)).toEqual([-1])
  })
)
