import { expect, it } from "vitest"
import { held } from "../../packages/server/testing/workflows.ts"
import { connect } from "../../services/persistence/testing/connect.ts"
import { eventually, project } from "../support/cli.ts"
import { onPostgres } from "../support/databases.ts"
import { workerIn } from "./support.ts"

const workflow = `name: w
steps:
  - id: fact
    cache: true
    run: |
      return "ferns \\0 \\ud800"
    memory:
      remember: true
  - id: large
    run: return "x".repeat(300000)
  - kind: approval
    id: ship
    request:
      title: Ship it?
  - kind: signal
    id: first
    name: go
  - kind: signal
    id: second
    name: go
  - id: recall
    run: "return [recalled[0].value, large.length, first, second]"
    memory:
      recall:
        query: ferns
`

const file = ".effectoon/effectoon.db"

const tablesOf = async (sqlite) => {
  const rows = await sqlite.query("SELECT name FROM sqlite_master WHERE type = 'table'")
  return rows.map(({ name }) => name).filter((name) => !/_(format|owners)$/.test(name))
}

const contents = async (db, table) => {
  const plain = (value) => (value instanceof Uint8Array ? Buffer.from(value).toString("hex") : String(value))
  return (await db.query(`SELECT * FROM ${table}`)).map((row) => JSON.stringify(Object.values(row).map(plain))).sort()
}

onPostgres((empty) => {
  it("copies a parked run, with its mail, blobs and memory, and a worker finishes it", async () => {
    const here = project({ "w.toon": workflow })
    const url = await empty()
    expect((await here.json("run", "w.toon", "--run-id", "r")).status).toBe("waiting-approval")
    await here.cli("signal", "r", "go", "--data", "1")
    expect(await here.json("copy", url)).toMatchObject({ code: 0, rows: { effectoon_runs: 1, effectoon_inbox: 1 } })
    expect((await here.json("copy", url)).error.message).toContain("Copy into an empty database")

    await workerIn(here, "--db", url)
    await here.cli("signal", "r", "go", "--data", "2", "--db", url)
    expect(await here.json("approve", "r", "--db", url)).toMatchObject({
      error: null,
      status: "finished",
      output: ["ferns \0 \ud800", 300_000, 1, 2]
    })
    const started = await here.events("r", "--type", "NodeStarted", "--db", url)
    expect(started.map(({ nodeId }) => nodeId)).toEqual(["fact", "large", "recall"])
    expect((await here.json("status", "r")).status).toBe("waiting-approval")
  })

  it("copies every row of every table", async () => {
    const here = project()
    const [from, url] = [await connect(here.path(file)), await empty()]
    const tables = await tablesOf(from)
    expect(tables).toEqual(expect.arrayContaining(["effectoon_alerts", "effectoon_facts", "effectoon_journal"]))
    const samples = {
      TEXT: "'é' || n",
      INTEGER: "n",
      BLOB: "randomblob(9)",
      "DOUBLE PRECISION": "n * 1e10 + n % 2 * 0.5"
    }
    for (const table of tables) {
      const columns = await from.query(`SELECT type FROM pragma_table_info('${table}')`)
      // More than one statement's worth.
      await from.query(`WITH RECURSIVE ns (n) AS (SELECT 1 UNION SELECT n + 1 FROM ns WHERE n < 600)
        INSERT INTO ${table} SELECT ${columns.map(({ type }) => samples[type])} FROM ns`)
    }
    expect((await here.json("copy", url)).rows).toEqual(Object.fromEntries(tables.map((table) => [table, 600])))
    const to = await connect(url)
    for (const table of tables) expect(await contents(to, table), table).toEqual(await contents(from, table))
  })

  it("refuses while a run is being driven, and a source or target of the wrong kind", async () => {
    const here = project({ "held.toon": held })
    const url = await empty()
    const refusal = async (...args) => (await here.json("copy", ...args)).error.message
    expect(await refusal(url)).toContain("There is no database")
    expect(await refusal("other.db")).toContain("must be a postgres:// URL")
    here.start("run", "held.toon")
    await eventually(() => here.read("attempts"))
    expect(await refusal(url)).toContain("Stop it first")
  })
})
