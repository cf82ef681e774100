import { Mastra } from "@mastra/core/mastra"
import { createStep, createWorkflow } from "@mastra/core/workflows"
import { LibSQLStore } from "@mastra/libsql"
import Libsql from "libsql"
import { z } from "zod"
import { watchSqlite } from "../durability.js"

export default ({ filename, steps, step }) => {
  // It asks for `normal` on one connection of its pool only, so with many runs it would pay for fsyncs on the others.
  const durability = watchSqlite(Libsql, (connection) => connection.exec("PRAGMA synchronous = NORMAL"))
  const schema = z.object({ n: z.number() })
  const schemas = { inputSchema: schema, outputSchema: schema }
  const next = createStep({ id: "next", ...schemas, execute: async ({ inputData }) => ({ n: step(inputData.n) }) })
  // A loop is its faster form, since it stores the results of all distinct steps again after each one.
  const chain = createWorkflow({ id: "chain", ...schemas, options: { validateInputs: false } })
    .dountil(next, async ({ iterationCount }) => iterationCount === steps)
    .commit()
  const storage = new LibSQLStore({ id: "bench", url: `file:${filename}` })
  const workflow = new Mastra({ workflows: { chain }, storage, logger: false }).getWorkflow("chain")
  const run = async (n) => (await (await workflow.createRun()).start({ inputData: { n } })).result?.n
  return { durability, runAll: (inputs) => Promise.all(inputs.map(run)) }
}
