import { expect, it } from "vitest"
import { onEachDatabase } from "../../test/support/databases.ts"
import { newBlob } from "./Blobs.ts"
import { endedFamilies, membersOf, removeCached, removeFamily, removeUnusedBlobs } from "./sweep.ts"
import { connect, creation, released } from "./testing/connect.ts"

onEachDatabase((empty) => {
  const withFamily = async () => {
    const db = await connect(await empty())
    await db.write(creation("r", released("continued")))
    await db.write(creation("r~1", released("finished"), { chainId: "r", homeId: "r", generation: 1 }))
    await db.write(creation("r~a", released("finished"), { parentId: "r", homeId: "r" }))
    await db.write(creation("r~a~b", released("finished"), { parentId: "r~a", homeId: "r" }))
    await db.write(creation("parked", released("waiting-event")))
    await db.write(creation("recent", { ...released("finished"), atMs: Date.now() }))
    await db.run(db.inbox.post("r", { key: "k", message: "" }))
    const families = await db.run(endedFamilies(Date.now() - 60_000, ["finished"]))
    expect(families).toEqual([{ homeId: "r", runId: "r~1", epoch: 1 }])
    return { db, family: families[0], members: await db.run(membersOf(families[0])) }
  }

  it("removes an old family whole, and nothing else", async () => {
    const { db, family, members } = await withFamily()
    expect(await db.run(removeFamily(family, members))).toBe(true)
    for (const table of ["effectoon_runs", "effectoon_journal"])
      expect(await db.query(`SELECT run_id FROM ${table} ORDER BY 1`)).toEqual([
        { run_id: "parked" },
        { run_id: "recent" }
      ])
    expect(await db.run(db.inbox.has("r", "k"))).toBe(false)
  })

  it("leaves a family that was taken up after it was found", async () => {
    const { db, family, members } = await withFamily()
    await db.run(db.claim(await db.row("r~1")))
    expect(await db.run(removeFamily(family, members))).toBe(false)
    expect(await db.seqs("r~a~b")).toEqual([1])
  })

  it("removes the blobs that nothing names, even through another blob", async () => {
    const db = await connect(await empty())
    const [inner, cached, mailed, unused] = [1, 2, 3, 4].map((n) => newBlob(Uint8Array.of(n), "audio/wav"))
    const outer = newBlob(Buffer.from(JSON.stringify(inner.ref)), "application/json")
    await db.write(
      creation("r", {
        ...released("finished"),
        events: JSON.stringify(outer.ref),
        blobs: [inner, outer, cached, mailed, unused],
        cached: [{ key: "k", output: JSON.stringify(cached.ref) }]
      })
    )
    await db.run(db.inbox.post("r", { key: "k", message: JSON.stringify(mailed.ref) }))
    expect(await db.run(removeUnusedBlobs(Date.now()))).toBe(1)
    await expect(db.run(db.blobs.get(unused.ref.blob))).rejects.toMatchObject({ code: "BLOB_NOT_FOUND" })
    expect([await db.run(removeCached(0)), await db.run(removeCached(Date.now()))]).toEqual([0, 1])
    expect(await db.run(removeUnusedBlobs(Date.now()))).toBe(1)
  })

  it("keeps a blob that a run under way may be about to name", async () => {
    const db = await connect(await empty())
    await db.run(db.hold("r"))
    await db.write(creation("r"))
    await db.run(db.blobs.put(Uint8Array.of(1), "audio/wav"))
    expect(await db.run(removeUnusedBlobs(Date.now() + 1000))).toBe(0)
  })
})
