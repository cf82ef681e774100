import * as Effect from "effect/Effect"
import { setTimeout as sleep } from "node:timers/promises"
import { describe, expect, it } from "vitest"
import { eventually } from "../../test/support/cli.ts"
import { onEachDatabase } from "../../test/support/databases.ts"
import { newBlob } from "./Blobs.ts"
import { append, connect, creation, released } from "./testing/connect.ts"

const ids = (rows) => rows.map(({ runId }) => runId)

onEachDatabase((empty) => {
  describe("commits", () => {
    it("stores all that a write holds, and gives back the same types", async () => {
      const db = await connect(await empty())
      const blob = newBlob(Uint8Array.of(0, 255, 39), "audio/wav")
      const events = '{"text":"\\u0000 \\\\ \\" {a,b} NULL é😀"}\n{}'
      const write = creation("r", { events, blobs: [blob], cached: [{ key: "k", output: "1" }] }, { workflow: "NULL" })
      expect(await db.write({ ...write, ...released("waiting-timer", 1_900_000_000_000.5) })).toBe(true)
      expect(await db.row("r")).toEqual({
        ...write.create,
        status: "waiting-timer",
        waiting: null,
        wakeAtMs: 1_900_000_000_000.5,
        createdAtMs: write.atMs,
        updatedAtMs: write.atMs,
        claimedAtMs: write.atMs,
        owner: null,
        epoch: 1,
        crashes: 0
      })
      expect(await db.run(db.read("r", 0, 10))).toEqual([{ seq: 1, events }])
      expect(await db.run(db.read("r", Number.MAX_SAFE_INTEGER, 10))).toEqual([])
      expect(await db.run(db.cached("k"))).toBe("1")
      expect([...(await db.run(db.blobs.get(blob.ref.blob))).data]).toEqual([0, 255, 39])
    })

    it("takes hundreds of runs in one commit, and refuses only the stale among them", async () => {
      const db = await connect(await empty())
      const all = Array.from({ length: 300 }, (_, i) => `r${i}`)
      expect(await Promise.all(all.map((id) => db.write(creation(id))))).not.toContain(false)
      const accepted = await Promise.all(all.map((id, i) => db.write(append(id, 2, { epoch: i % 7 === 0 ? 0 : 1 }))))
      expect(accepted).toEqual(all.map((_, i) => i % 7 !== 0))
      expect([await db.seqs("r294"), await db.seqs("r299")]).toEqual([[1], [1, 2]])
    })

    it("gives each id to one of those that ask at once, in whatever order they ask", async () => {
      const location = await empty()
      const [a, b] = [await connect(location), await connect(location)]
      const all = Array.from({ length: 400 }, (_, i) => `r${i}`)
      const ask = (db, order) =>
        order.map((id) => db.write(creation(id, { cached: [{ key: id, output: "1" }] })).then((won) => won && id))
      const won = await Promise.all([...ask(a, all), ...ask(a, all), ...ask(b, all.toReversed())])
      expect(won.filter(Boolean).toSorted()).toEqual(all.toSorted())
    })

    it("stores nothing of a commit that fails, and goes on with the next", async () => {
      const db = await connect(await empty())
      await db.write(creation("r"))
      const outcomes = await Promise.allSettled([db.write(creation("other")), db.write(append("r", 1))])
      expect(outcomes).toMatchObject([{ reason: { _tag: "PersistenceError" } }, { status: "rejected" }])
      expect(await db.row("other")).toBeUndefined()
      expect(await db.write(append("r", 2))).toBe(true)
    })

    it("ends a run and creates its successor together", async () => {
      const db = await connect(await empty())
      await db.write(creation("r"))
      const successor = creation("r~1", {}, { chainId: "r", homeId: "r", generation: 1 })
      await db.write(append("r", 2, { ...released("continued"), successor, epoch: 0 }))
      expect(await db.run(db.runs.head("r"))).toMatchObject({ runId: "r", status: "running" })
      await db.write(append("r", 2, { ...released("continued"), successor }))
      expect(await db.run(db.runs.head("r"))).toMatchObject({ runId: "r~1", owner: db.owner })
    })

    it("lets no odd name or media type spoil the commit that it shares", async () => {
      const db = await connect(await empty())
      const blob = newBlob(Uint8Array.of(1), "a\0b")
      const writes = [creation("odd", { blobs: [blob] }, { workflow: "a\0b\ud800" }), creation("plain")]
      expect(await Promise.all(writes.map(db.write))).toEqual([true, true])
      expect((await db.row("odd")).workflow).toBe("a\ufffdb\ufffd")
    })
  })

  it("lists, pages and finds runs", async () => {
    const db = await connect(await empty())
    await db.write(creation("a_1", { atMs: 1, ...released("waiting-timer", 20) }))
    await db.write(creation("ab", { atMs: 2, ...released("waiting-timer", 10) }, { workflow: "other" }))
    await db.write(creation("B", { atMs: 2, ...released("waiting-timer", 5) }, { file: null }))
    await db.write(creation("c", { atMs: 3, summary: { status: "running", waiting: "[]", wakeAtMs: null } }))
    const list = async (filter) => ids(await db.run(db.runs.list({ limit: 10, ...filter })))

    const paged = []
    for (let before; ([before] = await db.run(db.runs.list({ limit: 1, before }))), before;) paged.push(before.runId)
    expect(paged).toEqual(await list({}))
    expect([paged.length, paged[0], paged[3]]).toEqual([4, "c", "a_1"])
    expect([await list({ workflow: "other" }), await list({ asking: true })]).toEqual([["ab"], ["c"]])
    expect(ids(await db.run(db.runs.startingWith("a_")))).toEqual(["a_1"])
    expect(ids(await db.run(db.runs.due(20, 10)))).toEqual(["ab", "a_1"])
    expect(ids(await db.run(db.runs.ownedBy(db.owner)))).toEqual(["c"])
  })

  describe("owners", () => {
    const twoOwners = async (leaseMs?) => {
      const location = await empty()
      const [first, second] = [await connect(location, leaseMs), await connect(location)]
      await first.run(first.hold("r"))
      await first.write(creation("r"))
      return { first, second, row: await first.row("r") }
    }

    it("leaves a run with a live owner, unless forced, and then stores nothing more of that owner's", async () => {
      const { first, second, row } = await twoOwners()
      expect(await second.run(second.claim(row))).toBeUndefined()
      expect(await second.run(second.claim(row, true))).toBe(2)
      expect(await first.write(append("r", 2))).toBe(false)
      expect(await first.write(append("r", 2, { ...released("finished"), cached: [{ key: "k", output: "1" }] }))).toBe(
        false
      )
      expect(await second.row("r")).toMatchObject({ owner: second.owner, status: "running", crashes: 1 })
      expect([await second.seqs("r"), await second.run(second.cached("k"))]).toEqual([[1], undefined])
    })

    it("lets one of several claims through", async () => {
      const { second, row } = await twoOwners()
      const epochs = await Promise.all([1, 2, 3, 4].map(() => second.run(second.claim(row, true))))
      expect(epochs.filter(Boolean)).toEqual([2])
    })

    it("shows a new owner every write that the old one was told had been stored", async () => {
      const { first, second } = await twoOwners()
      for (let round = 0, seq = 1; round < 20; round++) {
        const epoch = await first.run(first.claim(await first.row("r"), true))
        const row = await second.row("r")
        const takeOver = second.run(second.claim(row, true)).then(() => second.seqs("r"))
        while (await first.write(append("r", seq + 1, { epoch }))) seq++
        expect((await takeOver).at(-1)).toBe(seq)
      }
    })

    it("renews a lease, and ends it on closing", async () => {
      const { first, second, row } = await twoOwners(600)
      const leaseEnd = async () => (await second.query("SELECT lease_until FROM effectoon_owners"))[0].lease_until
      const before = await leaseEnd()
      await eventually(async () => (await leaseEnd()) > before)
      await first.close()
      expect(await second.run(second.claim(row))).toBe(2)
    })

    it("takes over from another host only once its lease has ended", async () => {
      const { second } = await twoOwners()
      await second.query("UPDATE effectoon_runs SET owner = 'elsewhere||1|1|a'")
      await second.query(`INSERT INTO effectoon_owners VALUES ('elsewhere||1|1|a', ${Date.now() + 3_600_000})`)
      expect(await second.run(second.claim(await second.row("r")))).toBeUndefined()
      await second.query(`UPDATE effectoon_owners SET lease_until = ${Date.now() - 1}`)
      expect(await second.run(second.claim(await second.row("r")))).toBe(2)
    })
  })

  describe("the inbox", () => {
    it("keeps order, drops a second sending even after the first was answered, and ignores a stale reader", async () => {
      const { inbox, run, write } = await connect(await empty())
      await write(creation("r"))
      for (const key of ["z", "a"]) expect(await run(inbox.post("r", { key, message: key }))).toBe(true)
      await run(inbox.markSeen("r", ["z", "a"], { runId: "r", epoch: 0 }))
      expect([await run(inbox.hasNew("r")), await run(inbox.homesWithMail)]).toEqual([true, ["r"]])
      await run(inbox.markSeen("r", ["z", "a"], { runId: "r", epoch: 1 }))
      expect(await run(inbox.hasNew("r"))).toBe(false)
      expect((await run(inbox.peek("r"))).map(({ message }) => message)).toEqual(["z", "a"])

      await write(append("r", 2, { consumed: [{ homeId: "r", key: "z" }] }))
      expect(await run(inbox.post("r", { key: "z", message: "again" }))).toBe(false)
      expect(await run(inbox.peek("r"))).toEqual([{ key: "a", message: "a", state: "seen" }])
    })

    it("tells a watcher of mail from another connection", async () => {
      const location = await empty()
      const [owner, sender] = [await connect(location), await connect(location)]
      const told = new Set()
      for (const id of ["r", "quiet"]) await owner.run(owner.inbox.watch(id, () => told.add(id)))
      await sender.run(sender.inbox.post("r", { key: "k", message: "" }))
      await eventually(() => told.size > 0)
      await sleep(10)
      expect([...told]).toEqual(["r"])
    })
  })

  it("keeps one copy of a blob, large or empty, and names one that is missing", async () => {
    const { blobs, run, query } = await connect(await empty())
    for (const data of [new Uint8Array(), Buffer.alloc(40_000_000, "\0\xff\\x", "latin1")]) {
      const ref = await run(blobs.put(data, "audio/wav"))
      expect(await run(blobs.put(data, "audio/wav"))).toEqual(ref)
      const found = await run(blobs.get(ref.blob))
      expect([Buffer.compare(found.data, data), found.mediaType]).toEqual([0, "audio/wav"])
    }
    expect(await query("SELECT blob FROM effectoon_blobs")).toHaveLength(2)
    for (const missing of [`sha256:${"0".repeat(64)}`, "\0"])
      expect(await run(Effect.flip(blobs.get(missing)))).toMatchObject({ code: "BLOB_NOT_FOUND" })
  })
})
