import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Semaphore from "effect/Semaphore"
import { availableParallelism } from "node:os"
import { extname } from "node:path"
import type { Worker } from "node:worker_threads"
import type { Job, Outcome } from "./Job.ts"
import { NumericsError } from "./NumericsError.ts"

const spawn = async () => {
  const { Worker } = await import("node:worker_threads")
  // The worker's entry lies beside this module both in source and in a bundle. Flags such as --eval would break it.
  const entry = new URL("./numerics-worker" + extname(new URL(import.meta.url).pathname), import.meta.url)
  return new Worker(entry, { execArgv: [] })
}

const failed = (cause: unknown) =>
  new NumericsError({ code: "WORKER_FAILED", message: `The numerics worker thread failed: ${String(cause)}` })

const ask = (worker: Worker, job: Job) =>
  Effect.callback<Outcome, NumericsError>((resume) => {
    const fail = (cause: unknown) => resume(Effect.fail(failed(cause)))
    const exited = (code: number) => fail(`it exited with code ${code}`)
    worker.on("error", fail).on("exit", exited)
    worker.once("message", (outcome: Outcome) => {
      worker.off("error", fail).off("exit", exited)
      resume(Effect.succeed(outcome))
    })
    worker.ref()
    worker.postMessage(job, "entries" in job.input ? [job.input.entries.buffer] : [])
  })

const stop = (worker: Worker) => Effect.promise(() => worker.terminate())

/**
 * Gives a function that runs a job on a worker thread, with a core left for the event loop. Interrupting it stops the thread.
 * Threads start when first needed, and one is kept warm, which does not keep the process alive.
 */
export const makeWorkers = Effect.gen(function* () {
  const cores = yield* Semaphore.make(Math.max(1, availableParallelism() - 1))
  const spare: Array<Worker> = []
  yield* Effect.addFinalizer(() => Effect.forEach(spare.splice(0), stop))

  const take = Effect.tryPromise({ try: async () => spare.pop() ?? spawn(), catch: failed })
  const release = (worker: Worker, exit: Exit.Exit<Outcome, NumericsError>) => {
    if (Exit.isFailure(exit) || spare.length > 0) return stop(worker)
    return Effect.sync(() => {
      worker.unref()
      spare.push(worker)
    })
  }
  return (job: Job) => cores.withPermit(Effect.acquireUseRelease(take, (worker) => ask(worker, job), release))
})
