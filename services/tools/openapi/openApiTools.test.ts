import { text } from "node:stream/consumers"
import { expect, it, vi } from "vitest"
import { scratch } from "../../../test/support/folders.ts"
import { call, failure, opened, serve } from "../testing/calls.ts"
import { openApiTools } from "./openApiTools.ts"

const secret = "dummy/secret-value"
const headers = { Authorization: `Bearer ${secret}`, "X-Api-Key": "dummy-api-key" }
const json = (response, status, body) =>
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body))

const shop = async (reply = (_, response) => json(response, 200, { ok: true }), options = {}) => {
  const seen = []
  const origin = await serve(async (request, response) => {
    seen.push({ method: request.method, url: request.url, headers: request.headers, body: await text(request) })
    reply(request, response)
  })
  const source = openApiTools({ document: "fixtures/shop.yaml", baseURL: `${origin}/v1/`, headers, ...options })
  const tools = await opened(source, import.meta.dirname)
  return { seen, tools, get: tools["it.getItem"], create: tools["it.items_create"] }
}

const documentOf = (operation, path = "/a") => ({ openapi: "3.1.0", paths: { [path]: { post: operation } } })

it("makes a tool of each operation, with flags from its method", async () => {
  const { tools, get, create } = await shop()
  expect(Object.values(tools).map((tool) => [tool.name, tool.sideEffect, tool.idempotent])).toEqual([
    ["it.getItem", false, true],
    ["it.delete_items_id", true, true],
    ["it.items_create", true, false],
    ["it.login", true, false]
  ])
  expect(Object.keys(get.parameters.properties).join()).toBe("id,q,tag,ids,filter,query_id,X-Trace,session")
  expect(Object.keys(create.parameters.$defs)).toEqual(["Item"])
  expect(create.parameters.$defs.Item.properties.note.type).toEqual(["string", "null"])
})

it("sends values as data, and reports the call", async () => {
  const { get, seen } = await shop()
  const report = vi.fn()
  const input = { id: "../a b?#%2e", q: "x&y=1#", tag: ["a", "b,"], ids: [1, 2], filter: { a: 1 }, query_id: 7 }
  expect(await call(get, { ...input, "X-Trace": "t", session: "a; b" }, { report })).toEqual({ ok: true })
  expect(seen).toMatchObject([
    {
      url: "/v1/items/..%2Fa%20b%3F%23%252e?q=x%26y%3D1%23&tag=a&tag=b%2C&ids=1,2&filter%5Ba%5D=1&id=7",
      headers: { authorization: headers.Authorization, "x-trace": "t", cookie: "session=a%3B%20b" }
    }
  ])
  expect(report).toHaveBeenCalledExactlyOnceWith({
    type: "OpenApiToolCalled",
    operationId: "getItem",
    method: "GET",
    path: "/items/{id}",
    durationMs: expect.any(Number),
    status: "success"
  })
})

it("sends JSON and form bodies, with the idempotency key", async () => {
  const { create, seen, tools } = await shop((_, response) => response.writeHead(204).end())
  const body = { name: "kit", note: null, parts: [{ name: "bolt" }], extra: 1 }
  expect(await call(create, { body })).toBe(null)
  await call(tools["it.login"], { body: { user: "a&b", roles: ["x", "y"] } })
  expect(seen).toMatchObject([
    { body: JSON.stringify(body), headers: { "content-type": "application/json", "idempotency-key": "key-1" } },
    { body: "user=a%26b&roles=x&roles=y" }
  ])
})

it("sends multipart fields and styled paths to the document's own server", async () => {
  const { port } = new URL(await serve(async (request, response) => response.end(request.url + (await text(request)))))
  const parameters = [
    { name: "a", in: "path", style: "label" },
    { name: "b", in: "path", style: "matrix", explode: true }
  ]
  const document = {
    ...documentOf(
      { operationId: "up", parameters, requestBody: { content: { "multipart/form-data": {} } } },
      "/{a}/{b}"
    ),
    servers: [{ url: "http://127.0.0.1:{port}", variables: { port: { default: port } } }]
  }
  const tools = await opened(openApiTools({ document }))
  expect(await call(tools["it.up"], { a: [1, 2], b: [3, 4], body: { title: "hi" } })).toMatch(
    /^\/\.1,2\/;b=3;b=4--[^]*name="title"\r\n\r\nhi\r\n/
  )
})

it.each([
  ["getItem", {}, "id: Missing"],
  ["getItem", { id: ".." }, "{id} may not be"],
  ["getItem", { id: "" }, "{id} may not be"],
  ["getItem", { id: "1", ids: ["x"] }, "ids[0]"],
  ["getItem", { id: "1", "X-Trace": "a\r\nb: c" }, "X-Trace"],
  ["getItem", { id: "1", "X-Api-Key": "mine" }, "X-Api-Key"],
  ["items_create", { body: { name: "kit", parts: [{ name: 1 }] } }, "body.parts[0].name"],
  ["login", { bdy: {} }, "bdy"],
  ["login", null, "object"]
])("refuses %s with %j before sending", async (name, input, field) => {
  const { seen, tools } = await shop()
  const error = await failure(tools[`it.${name}`], input)
  expect(error).toMatchObject({ code: "TOOL_INPUT_INVALID", message: expect.stringContaining(field) })
  expect(seen).toEqual([])
})

it("hides secrets that the server echoes, in errors and in results", async () => {
  const { get } = await shop(({ url, headers }, response) =>
    json(response, url.endsWith("bad") ? 401 : 200, { token: secret, key: headers["x-api-key"] })
  )
  const report = vi.fn()
  expect(await failure(get, { id: "bad" }, { report })).toMatchObject({
    code: "HTTP_ERROR",
    message: 'GET /items/{id} answered 401. {"token":"[redacted]","key":"[redacted]"}'
  })
  expect(report.mock.calls[0][0].status).toBe("error")
  expect(await call(get, { id: "good" })).toEqual({ token: "[redacted]", key: "[redacted]" })
})

it("does not follow a redirect", async () => {
  const elsewhere = vi.fn((_, response) => response.end())
  const location = await serve(elsewhere)
  const { get } = await shop((_, response) => response.writeHead(307, { location }).end())
  expect((await failure(get, { id: "1" })).message).toContain("Redirects are not followed")
  expect(elsewhere).not.toHaveBeenCalled()
})

it("hangs up on an endless reply, a silent server and a broken connection", async () => {
  const { get } = await shop(({ url }, response) => {
    const flood = () => response.write("x".repeat(65_536), (error) => error || setImmediate(flood))
    if (url.endsWith("endless")) flood()
    if (url.endsWith("broken")) response.destroy()
  })
  expect(await call(get, { id: "endless" }, { maxOutputBytes: 30 })).toBe("xxxxxxxx\n[cut off at 30 bytes]")
  expect((await failure(get, { id: "silent" }, { timeoutMs: 50 })).code).toBe("TOOL_TIMEOUT")
  expect((await failure(get, { id: "broken" })).code).toBe("HTTP_UNREACHABLE")
})

it("selects operations, and refuses a name that matches none", async () => {
  const options = { include: ["getItem", "login", "items_create"], exclude: ["login"], needsApproval: ["items_create"] }
  const { tools } = await shop(undefined, options)
  expect(Object.values(tools).map((tool) => [tool.name, tool.needsApproval])).toEqual([
    ["it.getItem", false],
    ["it.items_create", true]
  ])
  await expect(shop(undefined, { exclude: ["logn"] })).rejects.toThrow("Did you mean login?")
})

it.each([
  [{ document: "missing.yaml" }, "Cannot read the OpenAPI document missing.yaml"],
  [{ document: "broken.json" }, "Cannot read the OpenAPI document broken.json"],
  [{ document: { swagger: "2.0", paths: {} } }, "not OpenAPI 3"],
  [{ document: documentOf({ parameters: [{ $ref: "other.yaml#/a" }] }) }, "In POST /a of the OpenAPI document: other"],
  [{ document: documentOf({ parameters: [{ $ref: "#/paths/~1a/post/parameters/0" }] }) }, "leads back to itself"],
  [{ document: documentOf({}, "/{id}") }, "{id} is not among its parameters"],
  [{ baseURL: undefined }, "Give a baseURL"],
  [{ baseURL: `http://me:dummy@127.0.0.1` }, "holds a user name or password"],
  [{ headers: { "X-Key": undefined } }, "X-Key has no value"],
  [{ headers: { "X-Key": "dummy\nvalue" } }, "X-Key holds a character"]
])("explains bad options %#", async (options, message) => {
  const source = openApiTools({ document: documentOf({}), baseURL: "http://127.0.0.1", ...options })
  const error = await opened(source, scratch({ "broken.json": "{" })).catch((error) => error)
  expect(error).toMatchObject({ code: "TOOL_SOURCE_INVALID", message: expect.stringContaining(message) })
  expect(error.message).not.toContain("dummy")
})
