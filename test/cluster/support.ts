import { onTestFailed } from "vitest"
import { eventually } from "../support/cli.ts"

/** Starts the real `effectoon worker` in a project, on a spare port unless `args` name one. */
export const workerIn = async (here, ...args) => {
  const started = here.start("worker", ...(args.includes("--port") ? [] : ["--port", "0"]), ...args)
  onTestFailed(() => console.error(`Worker ${started.child.pid} said:\n${started.output.stderr.slice(-2000)}`))
  const [, host, port] = await eventually(() => {
    if (started.child.exitCode !== null) throw new Error(`The worker ended: ${started.output.stderr}`)
    return /^Working at (\S+):(\d+)\n/.exec(started.output.stdout)
  })
  const stop = (signal = "SIGTERM") => (started.child.kill(signal), started.done)
  return { ...started, pid: started.child.pid, host, port, stop }
}

/** How many of the 128 shards each worker holds, as PostgreSQL sees it. */
const sharesOf = async (db) => {
  const rows = await db.query(`
    SELECT count(*)::int AS shards FROM pg_locks WHERE locktype = 'advisory' AND granted AND objsubid = 2
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database()) GROUP BY pid`)
  return rows.map(({ shards }) => shards)
}

/** Returns once this many workers have all the shards between them, each with a fair part. */
export const balanced = (db, workers) =>
  eventually(async () => {
    const shares = await sharesOf(db).catch(() => [])
    const isFair = shares.every((shards) => shards > 80 / workers)
    return shares.length === workers && isFair && shares.reduce((sum, shards) => sum + shards) === 128
  })
