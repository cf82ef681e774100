// Runs the runtime's own tests on PostgreSQL instead of SQLite. Arguments go to vitest, in place of `runtime/`.
import { spawn } from "node:child_process"
import { once } from "node:events"
import { startPostgres } from "../test/support/postgres.ts"

const server = await startPostgres()
const args = process.argv.length > 2 ? process.argv.slice(2) : ["runtime/"]
const vitest = spawn(process.execPath, ["node_modules/vitest/vitest.mjs", "run", ...args], {
  env: { ...process.env, EFFECTOON_TEST_POSTGRES: String(server.port) },
  stdio: "inherit"
})
const [code] = await once(vitest, "exit")
await server.stop()
process.exitCode = code ?? 1
