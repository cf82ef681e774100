// The entry of the worker thread: one outcome for each job.
import { parentPort } from "node:worker_threads"
import { type Job, runJob } from "./Job.ts"

parentPort?.on("message", async (job: Job) => {
  const outcome = await runJob(job)
  parentPort?.postMessage(outcome, "solution" in outcome ? [outcome.solution.entries.buffer] : [])
})
