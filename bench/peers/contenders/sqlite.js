// No engine: one insert, and so one commit, for each step.
import { DatabaseSync } from "node:sqlite"
import { watchSqlite } from "../durability.js"

export default ({ filename, steps, step }) => {
  const durability = watchSqlite(DatabaseSync)
  const database = new DatabaseSync(filename)
  database.exec("PRAGMA journal_mode = WAL; CREATE TABLE steps (run INTEGER, step INTEGER, output TEXT)")
  const insert = database.prepare("INSERT INTO steps VALUES (?, ?, ?)")
  const run = async (input) => {
    let n = input
    for (let i = 0; i < steps; i++) insert.run(input, i, JSON.stringify((n = await step(n))))
    return n
  }
  return { durability, runAll: (inputs) => Promise.all(inputs.map(run)) }
}
