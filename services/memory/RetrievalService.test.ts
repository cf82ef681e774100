import { createOpenAI } from "@ai-sdk/openai"
import { LLMock } from "@copilotkit/aimock"
import { rmSync, symlinkSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it, onTestFinished, vi } from "vitest"
import { scratch } from "../../test/support/folders.ts"
import { connect, onEachDatabase } from "./testing/databases.ts"

const finder =
  (call) =>
  async (query, more = {}) =>
    (await call("rag.search", { query, ...more })).results.map(({ document }) => document)

const key = "sk-dummy-0123456789abcdef"

const embeddingServer = async () => {
  const mock = new LLMock({ host: "127.0.0.1", port: 0, logLevel: "silent" })
  mock.onEmbedding(/kitten|feline/, { embedding: [3, -1, 0] })
  mock.onEmbedding(/invoice/, { embedding: [-1, 2, 2] })
  mock.onEmbedding(/refuse/, { status: 401, error: { message: `Incorrect API key ${key}`, type: "error" } })
  const baseURL = `${await mock.start()}/v1`
  onTestFinished(() => mock.stop())
  return { mock, baseURL, model: (id) => createOpenAI({ baseURL, apiKey: key }).embeddingModel(id) }
}

onEachDatabase((fresh) => {
  it("ranks by BM25, whatever the case, accents, number or script", async () => {
    const { call, events } = await connect(await fresh())
    const texts = { a: "the cat sat", b: "the dog sat", c: "the Café's policies", d: "東京都に住む" }
    await call("rag.ingest", { documents: Object.entries(texts).map(([id, text]) => ({ id, text })) })
    const { results } = await call("rag.search", { query: "dog" })
    // One chunk in four has the word. It has 3 terms, and all together have 21.
    const score = (Math.log(1 + 3.5 / 1.5) * 2.2) / (1 + 1.2 * (0.25 + (0.75 * 3) / (21 / 4)))
    expect(results).toEqual([{ document: "b", line: 1, text: "the dog sat", score: expect.closeTo(score, 10) }])
    expect(events).toEqual([
      { type: "RagIngested", namespace: "default", documentCount: 4, chunkCount: 4 },
      { type: "RagRetrieved", namespace: "default", query: "dog", resultCount: 1, topScore: results[0].score }
    ])
    const find = finder(call)
    expect(await find('"the" AND (dogs* sat')).toEqual(["b", "a", "c"])
    expect([await find("CAFE"), await find("policy"), await find("東京")]).toEqual([["c"], ["c"], ["d"]])
    expect([await find("?!"), await find("dog", { namespace: "other" })]).toEqual([[], []])
    await expect(find("dog", { mode: "meaning" })).rejects.toMatchObject({ code: "EMBEDDING_MODEL_MISSING" })
    await expect(find("dog", { topK: 0 })).rejects.toMatchObject({ code: "MEMORY_INPUT_INVALID" })
  })

  it("scores after replacements as if it had ingested only the outcome", async () => {
    const { call } = await connect(await fresh())
    const version = (salt) => (n) => ({
      id: `d${n}`,
      text: `common w${(n * salt) % 37} `.repeat(1 + (n % 9)) + `u${n}`
    })
    const numbers = Array.from({ length: 1300 }, (_, n) => n)
    const outcome = numbers.map((n) => (n % 5 === 0 ? { id: `d${n}`, text: "" } : version(n % 2 ? 3 : 7)(n)))
    await call("rag.ingest", { documents: numbers.map(version(3)) })
    await Promise.all([1, 2].map(() => call("rag.ingest", { documents: outcome })))
    await call("rag.ingest", { namespace: "direct", documents: outcome })
    const scores = async (namespace) => {
      const { results } = await call("rag.search", { namespace, query: "w5 w6 u1299 u5", topK: 100 })
      return results.map(({ document, score }) => `${document} ${score}`).sort()
    }
    expect((await scores("direct")).length).toBeGreaterThan(50)
    expect(await scores("default")).toEqual(await scores("direct"))
  })

  it("follows a folder as its files change and go", async () => {
    const outside = scratch({ "secret.txt": "fern" })
    const root = scratch({
      "docs/a.md": "\r\n\r\nfern",
      "docs/b.txt": Buffer.from("\ufefffern", "utf16le"),
      "docs/c.png": Buffer.from([0x89, 0, 1]),
      "docs/.env": "fern",
      "docs/d.log": "fern",
      "docs2/e.md": "fern",
      ".gitignore": "*.log"
    })
    symlinkSync(outside, join(root, "docs/link"))
    const { call } = await connect(await fresh())
    await call("rag.ingest", { id: "docs/note", text: "fern" })
    expect(await call("rag.ingest", { path: ["docs", "docs2/e.md", "./docs/a.md"] }, root)).toEqual({
      documentCount: 3,
      chunkCount: 3,
      skippedCount: 1,
      skipped: ["docs/c.png"]
    })
    expect((await call("rag.search", { query: "fern" })).results[1]).toMatchObject({ document: "docs/a.md", line: 3 })
    rmSync(join(root, "docs/b.txt"))
    writeFileSync(join(root, "docs/a.md"), "moss")
    await call("rag.ingest", { path: "docs/" }, root)
    expect([await finder(call)("fern"), await finder(call)("moss")]).toEqual([
      ["docs/note", "docs2/e.md"],
      ["docs/a.md"]
    ])
    expect((await call("rag.ingest", { path: "." }, root)).documentCount).toBe(2)
    for (const [path, code] of [
      ["docs/link", "PATH_OUTSIDE_ROOT"],
      ["docs/c.png", "FILE_NOT_TEXT"],
      ["none", "FILE_NOT_FOUND"]
    ]) {
      await expect(call("rag.ingest", { path }, root)).rejects.toMatchObject({ code })
    }
  })

  it("searches by meaning, embeds only what changed, and never mixes models", async () => {
    const { mock, model } = await embeddingServer()
    const { call, location } = await connect(await fresh(), model("small"))
    const documents = [
      { id: "pet", text: "a kitten" },
      { id: "bill", text: "an invoice" }
    ]
    for (const document of documents) await call("rag.ingest", document)
    await call("rag.ingest", { documents })
    expect(mock.getRequests()).toHaveLength(2)
    const { results } = await call("rag.search", { query: "feline", mode: "meaning" })
    expect(results.map(({ score }) => score)).toEqual([expect.closeTo(1), expect.closeTo(-5 / Math.sqrt(90))])
    expect([await finder(call)("feline"), await finder(call)("feline", { mode: "keyword" })]).toEqual([
      ["pet", "bill"],
      []
    ])

    const other = await connect(location, model("large"))
    expect([await finder(other.call)("feline"), await finder(other.call)("kitten")]).toEqual([[], ["pet"]])
    await other.call("rag.ingest", documents[0])
    expect([await finder(other.call)("feline"), await finder(call)("feline")]).toEqual([["pet"], ["bill"]])
  })

  it("finds the nearest vector among more than it compares exactly", async () => {
    const { call } = await connect(await fresh(), (await embeddingServer()).model("small"))
    await call("rag.ingest", {
      documents: Array.from({ length: 1100 }, (_, n) => ({ id: `d${n}`, text: `text ${n}` }))
    })
    for (const n of [0, 700, 1099])
      expect(await finder(call)(`text ${n}`, { mode: "meaning", topK: 1 })).toEqual([`d${n}`])
  })

  it("takes its model from the environment, and keeps the old document and hides the key when it is refused", async () => {
    const { baseURL } = await embeddingServer()
    vi.stubEnv("EFFECTOON_EMBEDDING_MODEL", "openai:small")
      .stubEnv("OPENAI_BASE_URL", baseURL)
      .stubEnv("OPENAI_API_KEY", key)
    const { call } = await connect(await fresh())
    await call("rag.ingest", { id: "pet", text: "a kitten" })
    await expect(call("rag.ingest", { id: "pet", text: "refuse" })).rejects.toMatchObject({
      code: "EMBEDDING_FAILED",
      message: expect.stringContaining("Incorrect API key [redacted]")
    })
    expect(await finder(call)("feline")).toEqual(["pet"])
  })
})
