import { closeSync, mkdirSync, openSync, rmdirSync, rmSync, writeSync } from "node:fs"
import { join } from "node:path"

/** A copy of a run's events for `tail` and `jq`. The database is the record, so trouble here is only a warning. */
export const eventLog = (logDir: string, runId: string) => {
  const folder = join(logDir, runId, "logs")
  let file: number | undefined
  let broken = false
  return {
    append(lines: string): void {
      if (broken) return
      try {
        if (file === undefined) mkdirSync(folder, { recursive: true })
        writeSync((file ??= openSync(join(folder, "stream.ndjson"), "a")), `${lines}\n`)
      } catch (error) {
        broken = true
        process.emitWarning(`The event log in ${folder} cannot be written, and stops here (${String(error)}).`)
      }
    },
    close(): void {
      if (file !== undefined) closeSync(file)
      file = undefined
    }
  }
}

/** Removes a run's log, and its folders if they hold nothing else: the log folder may be one that the user uses too. */
export const removeLog = (logDir: string, runId: string): void => {
  try {
    rmSync(join(logDir, runId, "logs", "stream.ndjson"))
    rmdirSync(join(logDir, runId, "logs"))
    rmdirSync(join(logDir, runId))
  } catch {
    // It was written on another machine, or something else is kept there.
  }
}
