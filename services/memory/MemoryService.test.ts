import * as Effect from "effect/Effect"
import { SqlClient } from "effect/sql/SqlClient"
import { expect, it } from "vitest"
import { connect, onEachDatabase } from "./testing/databases.ts"

const odd = "nul \0 lone \ud800 \udc00 pair 😀 '); DROP TABLE effectoon_facts; --"

onEachDatabase((fresh, server) => {
  it("keeps facts by namespace across connections, and reports them", async () => {
    const { call, events, location } = await connect(await fresh())
    await call("memory.set", { namespace: "a", key: "k", value: 1 })
    await call("memory.set", { namespace: "a", key: "k", value: { list: [2] } })
    await call("memory.set", { key: "k", value: null })
    expect(await call("memory.get", { key: "k" })).toEqual({ found: true, value: null })
    expect(await call("memory.get", { namespace: "b", key: "k" })).toEqual({ found: false, value: null })
    const other = await connect(location)
    expect(await other.call("memory.get", { namespace: "a", key: "k" })).toEqual({ found: true, value: { list: [2] } })
    expect([events[0], events.at(-1)]).toEqual([
      { type: "MemoryFactSet", namespace: "a", key: "k" },
      { type: "MemoryRecalled", namespace: "b", query: "k", resultCount: 0 }
    ])
    await expect(call("memory.set", { key: "k".repeat(2000), value: 1 })).rejects.toMatchObject({
      code: "MEMORY_INPUT_INVALID"
    })
    await expect(call("memory.set", { key: "k" })).rejects.toMatchObject({ code: "TOOL_INPUT_INVALID" })
  })

  it("recalls facts by the words of their keys and present values", async () => {
    const { memory, run } = await connect(await fresh())
    await run(memory.set("n", "favouriteDrink", "coffee"))
    await run(memory.set("n", "favouriteDrink", "tea"))
    await run(memory.set("n", "deploy", { notes: "first\nback up the databases" }))
    await run(memory.set("other", "drink", "tea"))
    expect(await run(memory.recall("n", "Which drink?"))).toEqual([{ key: "favouriteDrink", value: "tea" }])
    expect(await run(memory.recall("n", "back database"))).toMatchObject([{ key: "deploy" }])
    expect(await run(memory.recall("n", "coffee"))).toEqual([])
  })

  it("keeps a thread in order, with each message once", async () => {
    const { memory, run } = await connect(await fresh())
    for (const id of ["z", "a", "z", "m"]) await run(memory.append("t", id, { role: "user", content: id }))
    expect((await run(memory.messages("t"))).map(({ content }) => content)).toEqual(["z", "a", "m"])
    expect((await run(memory.messages("t", 2))).map(({ content }) => content)).toEqual(["a", "m"])
    expect(await run(memory.messages("other"))).toEqual([])
  })

  it("gives back any text exactly", async () => {
    const { memory, rag, run } = await connect(await fresh())
    await run(memory.set(odd, odd, { [odd]: odd }))
    expect(await run(memory.recall(odd, odd))).toEqual([{ key: odd, value: { [odd]: odd } }])
    expect(await run(memory.get(odd, odd.toWellFormed()))).toBeUndefined()
    await run(memory.append(odd, odd, { role: odd, content: odd }))
    expect(await run(memory.messages(odd))).toEqual([{ role: odd, content: odd }])
    await run(rag.ingest({ namespace: odd, documents: [{ id: odd, text: odd }] }))
    expect(await run(rag.search({ namespace: odd, query: odd }))).toMatchObject([{ document: odd, text: odd }])
  })

  it("stays whole under parallel writers", async () => {
    const { memory, run } = await connect(await fresh())
    const writes = Array.from({ length: 24 }, (_, n) => memory.set("n", `key${n % 3}`, `shared ${n}`))
    await run(Effect.all(writes, { concurrency: 8 }))
    expect(await run(memory.recall("n", "shared", 100))).toHaveLength(3)
    const totals = await run(Effect.flatMap(SqlClient, (sql) => sql`SELECT chunks, terms FROM effectoon_collections`))
    expect(totals).toEqual([{ chunks: 3, terms: 9 }])
  })

  if (server) {
    it("says when the server is down, and has its facts after a restart", async () => {
      const { call, location } = await connect(await fresh())
      await server().restart(() =>
        expect(call("memory.get", { key: "k" })).rejects.toMatchObject({ code: "DATABASE_UNAVAILABLE" })
      )
      await call("memory.set", { key: "k", value: "kept" })
      await server().restart()
      expect((await (await connect(location)).call("memory.get", { key: "k" })).value).toBe("kept")
    })
  }
})
