import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { expect, test } from "vitest"
import { Blobs } from "../../../services/persistence/Blobs.ts"
import * as Database from "../../../services/persistence/Database.ts"
import { codeOf, server } from "../../../test/support/server.ts"

test("serves a blob whole or in part, and never as something that a browser would run", async () => {
  const { get, client, path } = await server()
  const put = (text, mediaType) =>
    Blobs.use((blobs) => blobs.put(Buffer.from(text), mediaType)).pipe(
      Effect.provide(Layer.provide(Blobs.layer, Database.sqlite(path(".effectoon/effectoon.db")))),
      Effect.runPromise
    )
  const { blob } = await put("0123456789", "audio/wav")
  const whole = await client.blob(blob)
  expect([whole.type, await whole.text()]).toEqual(["audio/wav", "0123456789"])

  const part = async (range) => {
    const { status, headers, bytes } = await get(`/v1/blobs/${blob}`, { range })
    return [status, headers["content-range"], status < 400 ? String(bytes) : ""]
  }
  expect(await part("bytes=2-4")).toEqual([206, "bytes 2-4/10", "234"])
  expect(await part("bytes=8-99")).toEqual([206, "bytes 8-9/10", "89"])
  expect(await part("bytes=-3")).toEqual([206, "bytes 7-9/10", "789"])
  expect(await part("bytes=10-")).toEqual([416, "bytes */10", ""])
  expect(await part("bytes=1-2,4-5")).toEqual([200, undefined, "0123456789"])

  for (const type of ["text/html", "image/svg+xml"])
    expect((await get(`/v1/blobs/${(await put(`<p>${type}</p>`, type)).blob}`)).headers).toMatchObject({
      "content-type": "application/octet-stream",
      "content-disposition": "attachment",
      "content-security-policy": expect.stringContaining("sandbox")
    })
  expect(codeOf(await get(`/v1/blobs/sha256:${"0".repeat(64)}`))).toBe("404 BLOB_NOT_FOUND")
})

test("serves the console to anybody under a strict policy, and no other file", async () => {
  const { get } = await server({ "notes.txt": "private" })
  const open = (path) => get(path, { authorization: undefined })
  const page = await open("/")
  expect(page.headers["content-type"]).toBe("text/html; charset=utf-8")
  expect(page.headers["content-security-policy"]).toMatch(
    /^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/
  )
  expect(page.headers["content-security-policy"]).not.toMatch(/unsafe|\*/)
  const [, script] = /<script type="module" src="\/?(.*?)"/.exec(page.body)
  expect((await open(`/${script}`)).headers["content-type"]).toMatch(/javascript/)
  for (const path of ["/notes.txt", "/../cli/main.js", "/%2e%2e/cli/main.js", "/.effectoon/effectoon.db"])
    expect((await open(path)).body).toBe(page.body)
})
