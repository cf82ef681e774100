import { DBOS } from "@dbos-inc/dbos-sdk"
import { Pool } from "pg"
import { ofPostgres } from "../durability.js"

export default async ({ url, steps, step }) => {
  const durably = DBOS.registerStep(async (n) => step(n), { name: "step" })
  const run = async (n) => {
    for (let i = 0; i < steps; i++) n = await durably(n)
    return n
  }
  const chain = DBOS.registerWorkflow(run, { name: "chain" })
  const pool = new Pool({ connectionString: url })
  DBOS.setConfig({
    name: "bench",
    systemDatabaseUrl: url,
    systemDatabasePool: pool,
    enableOTLP: false,
    tracingEnabled: false,
    runAdminServer: false,
    logLevel: "error"
  })
  await DBOS.launch()
  return {
    durability: () => ofPostgres(async (query) => (await pool.query(query)).rows),
    runAll: (inputs) => Promise.all(inputs.map((n) => chain(n)))
  }
}
