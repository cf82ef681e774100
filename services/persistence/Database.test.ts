import { execFile } from "node:child_process"
import { readFileSync } from "node:fs"
import { setImmediate as turn } from "node:timers/promises"
import { promisify } from "node:util"
import { expect, it } from "vitest"
import { eventually } from "../../test/support/cli.ts"
import { onEachDatabase } from "../../test/support/databases.ts"
import { sparePort } from "../../test/support/postgres.ts"
import { formatVersion } from "./migrations.ts"
import { append, connect, creation, released } from "./testing/connect.ts"

/** Opens the database once every process has loaded and said so. */
const opener = `
  import * as Effect from "effect/Effect"
  import { open } from ${JSON.stringify(import.meta.resolve("./Database.ts"))}
  await import(process.argv[1].startsWith("postgres") ? "@effect/sql-pg/PgClient" : "@effect/sql-sqlite-node/SqliteClient")
  await new Promise((go) => (process.stdin.on("end", go).resume(), console.log("ready")))
  await Effect.runPromise(Effect.provide(Effect.void, open(process.argv[1])))`

onEachDatabase((empty, server) => {
  it("is migrated once when several processes start on it together", async () => {
    const location = await empty()
    const openers = [1, 2, 3, 4].map(() =>
      promisify(execFile)(process.execPath, ["--input-type=module", "--eval", opener, location])
    )
    await Promise.all(openers.map(({ child }) => new Promise((ready) => child.stdout.once("data", ready))))
    for (const { child } of openers) child.stdin.end()
    await Promise.all(openers)
    const db = await connect(location)
    expect(await db.query("SELECT version FROM effectoon_format")).toEqual([{ version: formatVersion }])
    expect(await db.write(creation("r"))).toBe(true)
  })

  it("refuses a newer format by name, and leaves it untouched", async () => {
    const location = await empty()
    const db = await connect(location)
    await db.query("UPDATE effectoon_format SET version = 99")
    if (!server) await db.close()
    // PostgreSQL gives a transaction an id only when it writes, and the id stays with the row.
    const fingerprint = async () =>
      server ? db.query("SELECT xmin::text, version FROM effectoon_format") : readFileSync(location).toString("hex")
    const before = await fingerprint()
    await expect(connect(location)).rejects.toMatchObject({
      code: "DATABASE_TOO_NEW",
      message: expect.stringContaining("format 99")
    })
    expect(await fingerprint()).toEqual(before)
  })

  it("passes on an error that it does not know as it is", async () => {
    const db = await connect(await empty())
    await db.query("DROP TABLE effectoon_journal")
    await expect(db.seqs("r")).rejects.toMatchObject({
      code: "DATABASE_ERROR",
      message: expect.stringMatching(/^The database gave an error: .*effectoon_journal/)
    })
  })

  if (!server) return

  it("tells a missing database and a refused login from a server that is down", async () => {
    const url = await empty()
    await expect(connect(`${url}_gone`)).rejects.toThrow("does not exist. Create it")
    await expect(connect(url.replace("postgres@", "nobody@"))).rejects.toThrow("refused the login")
  })

  it("names a server that is not there, without the password", async () => {
    const port = await sparePort()
    const error = await connect(`postgres://me:hunter2@127.0.0.1:${port}/runs`).catch((it) => it)
    expect(error).toMatchObject({ code: "DATABASE_UNAVAILABLE", message: expect.stringContaining(`${port}/runs`) })
    expect(JSON.stringify(error)).not.toContain("hunter2")
  })

  /** A commit that is stuck halfway through its transaction, until `release`. */
  const stuckCommit = async () => {
    const location = await empty()
    const [db, other] = [await connect(location), await connect(location)]
    await db.write(creation("r"))
    void other.query("DO $$ BEGIN LOCK effectoon_journal; PERFORM pg_sleep(100); END $$").catch(() => undefined)
    const sessions = (event) => `FROM pg_stat_activity WHERE datname = current_database() AND wait_event = '${event}'`
    await eventually(async () => (await other.query(`SELECT 1 ${sessions("PgSleep")}`)).length)
    const written = db.write(append("r", 2, released("finished"))).catch((error) => error)
    await eventually(async () => (await other.query(`SELECT 1 ${sessions("relation")}`)).length)
    const release = () => other.query(`SELECT pg_sleep(0.2), pg_cancel_backend(pid) ${sessions("PgSleep")}`)
    return { db, written, release }
  }

  it("says that the server went away in the middle of a commit, and carries on when it is back", async () => {
    const { db, written } = await stuckCommit()
    await server().restart(() => written)
    expect(await written).toMatchObject({ _tag: "PersistenceError", code: "DATABASE_UNAVAILABLE" })
    expect(await db.write(append("r", 2))).toBe(true)
  })

  it("stores a commit although a step kept the process busy until the server gave the transaction up", async () => {
    const { db, written, release } = await stuckCommit()
    const releasing = release()
    for (let i = 0; i < 20; i++) await turn()
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 6000)
    await releasing
    expect(await written).toBe(true)
    expect(await db.seqs("r")).toEqual([1, 2])
  })
})
