// The command as relaunch.js starts it. File descriptor 3 is a pipe on which the launcher names each signal it gets.
import { Socket } from "node:net"
import { createInterface } from "node:readline"
import { setImmediate, setTimeout } from "node:timers/promises"
import { fileURLToPath } from "node:url"
import { isMainThread, parentPort, Worker } from "node:worker_threads"

if (isMainThread) {
  const watcher = new Worker(new URL(import.meta.url))
  process.argv[1] = fileURLToPath(new URL("effectoon.js", import.meta.url))
  await import("./effectoon.js")

  // Ctrl-C reaches both processes and `kill` only one, and a second signal means "skip the clean-up". So a signal
  // that the launcher names is raised here only if it has not come by itself.
  const unmatched = { SIGINT: 0, SIGTERM: 0, SIGHUP: 0 }
  for (const signal in unmatched) process.on(signal, () => unmatched[signal]++)
  watcher.on("message", async (signal) => {
    await setTimeout(25)
    await setImmediate()
    if (unmatched[signal]-- <= 0) process.kill(process.pid, signal)
  })
  watcher.unref()
} else {
  // The pipe closes however the launcher dies. A thread of its own sees that even while a step hogs the main one.
  const die = () => process.kill(process.pid, "SIGKILL")
  createInterface({ input: new Socket({ fd: 3, writable: false }) })
    .on("line", (signal) => parentPort.postMessage(signal))
    .on("close", die)
    .on("error", die)
}
