import { Annotation, END, START, StateGraph } from "@langchain/langgraph"
import { SqliteSaver } from "@langchain/langgraph-checkpoint-sqlite"
import BetterSqlite from "better-sqlite3"
import { watchSqlite } from "../durability.js"

export default ({ filename, steps, step }) => {
  const durability = watchSqlite(BetterSqlite)
  // One node that loops, since each checkpoint of a chain would hold a version for every node in it.
  const graph = new StateGraph(Annotation.Root({ n: Annotation(), last: Annotation() }))
    .addNode("next", ({ n }) => ({ n: step(n) }))
    .addEdge(START, "next")
    .addConditionalEdges("next", ({ n, last }) => (n < last ? "next" : END))
    .compile({ checkpointer: SqliteSaver.fromConnString(filename) })
  const run = async (n) => {
    // By default it starts the next step before the last one's checkpoint is stored.
    const options = { configurable: { thread_id: `${n}` }, durability: "sync", recursionLimit: steps + 1 }
    return (await graph.invoke({ n, last: n + steps }, options)).n
  }
  return { durability, runAll: (inputs) => Promise.all(inputs.map(run)) }
}
