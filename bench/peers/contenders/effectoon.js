import * as Effect from "effect/Effect"
import * as ManagedRuntime from "effect/ManagedRuntime"
import { DatabaseSync } from "node:sqlite"
import { postgres, sqlite, workflow } from "../../../dist/lib/index.js"
import { ofPostgres, watchSqlite } from "../durability.js"

/** The runtime's own connections are out of reach. At `full` it leaves the server's settings as they are. */
const askServer = async (url) => {
  const { PgClient, layer } = await import("@effect/sql-pg/PgClient")
  const { make } = await import("effect/Redacted")
  const client = layer({ url: make(url) })
  return ofPostgres((query) => PgClient.use((sql) => sql.unsafe(query)).pipe(Effect.provide(client), Effect.runPromise))
}

export default ({ filename, url, durability, steps, step }) => {
  const chain = workflow({ name: "chain" }).build(($) => {
    const nodes = [$.step("s0", { run: ({ input }) => step(input.n) })]
    for (let i = 1; i < steps; i++) nodes.push($.step(`s${i}`, { needs: { n: nodes.at(-1) }, run: ({ n }) => step(n) }))
    return $.sequence(...nodes)
  })
  const runtime = ManagedRuntime.make(url ? postgres({ url }) : sqlite({ filename, durability }))
  const run = (n) => Effect.map(chain.execute({ n }), ({ output }) => output)
  return {
    durability: url ? () => askServer(url) : watchSqlite(DatabaseSync),
    runAll: (inputs) => runtime.runPromise(Effect.forEach(inputs, run, { concurrency: "unbounded" }))
  }
}
