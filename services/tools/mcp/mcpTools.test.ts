import { Server } from "@modelcontextprotocol/sdk/server/index.js"
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js"
import { ListToolsRequestSchema } from "@modelcontextprotocol/sdk/types.js"
import * as Effect from "effect/Effect"
import { expect, it, onTestFinished, vi } from "vitest"
import { call, contextOf, failure, opened, serve } from "../testing/calls.ts"
import { mcpTools } from "./mcpTools.ts"
import { makeServer } from "./testing/server.ts"

const program = { command: process.execPath, args: ["testing/server.ts"] }
const start = (options = {}) => opened(mcpTools({ ...program, ...options }), import.meta.dirname)

const overHttp = (make) =>
  serve(async (request, response) => {
    const { authorization } = request.headers
    if (authorization !== "Bearer dummy-right") return response.writeHead(401).end(`refused ${authorization}`)
    const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: undefined })
    await make().connect(transport)
    await transport.handleRequest(request, response)
  })

it("lists and calls the tools of a program", async () => {
  vi.stubEnv("OPENAI_API_KEY", "dummy-provider")
  onTestFinished(() => void vi.unstubAllEnvs())
  const tools = await start({ env: { SHOP_KEY: "dummy-shop-key", REGION: "north" } })
  const { "it.add": add, "it.env": env, "it.image": image } = tools
  expect(add).toMatchObject({ description: "Adds", sideEffect: false, parameters: { required: ["a", "b"] } })
  expect(env).toMatchObject({ sideEffect: true, idempotent: false })
  expect(await Promise.all([1, 2].map((a) => call(add, { a, b: 2 })))).toEqual([{ sum: 3 }, { sum: 4 }])
  expect((await failure(add, { a: 1 })).message).toMatch(/\bb\b/)
  expect((await failure(add, [])).code).toBe("TOOL_INPUT_INVALID")
  expect(await call(image, {})).toMatchObject([{ type: "image" }])
  expect(await call(image, {}, { maxOutputBytes: 100 })).toMatch(/cut off at 100 bytes/)

  const values = await Promise.all(["REGION", "OPENAI_API_KEY", "SHOP_KEY"].map((name) => call(env, { name })))
  expect(values).toEqual(["north", "unset", "[redacted]"])
  expect((await failure(tools["it.refuse"], {})).message).toBe("refuse failed: bad key [redacted]")
})

it("cancels a call that times out, and explains a server that dies", async () => {
  const tools = await start()
  expect((await failure(tools["it.hang"], {}, { timeoutMs: 100 })).code).toBe("TOOL_TIMEOUT")
  await vi.waitFor(async () => expect(await call(tools["it.cancelled"], {})).toBe("1"), 20_000)
  expect((await failure(tools["it.crash"], {})).message).toContain("exit code 7.\nout of cheese")
  expect((await failure(tools["it.pid"], {})).code).toBe("MCP_FAILED")
})

it("ends the server with the scope", async () => {
  const pid = await mcpTools({ ...program, include: ["pid"] })
    .open(import.meta.dirname)
    .pipe(
      Effect.flatMap(([tool]) => tool.call({}, contextOf())),
      Effect.scoped,
      Effect.runPromise
    )
  expect(() => process.kill(Number(pid), 0)).toThrow("ESRCH")
})

it.each([
  [{ command: "no-such-program" }, "no-such-program was not found"],
  [{ command: "sh", args: ["-c", "echo no config >&2; exit 2"] }, "exit code 2.\nno config"],
  [{ command: "sleep", args: ["100"], startTimeoutMs: 100 }, "did not answer within 100 ms"],
  [{ command: "cat", args: ["/dev/zero"] }, "a message of more than"]
])("explains a server that does not start: %j", async (options, message) => {
  await expect(start(options)).rejects.toThrow(message)
})

it("speaks HTTP, and keeps a refused header out of the error", async () => {
  const url = await overHttp(makeServer)
  const tools = await opened(mcpTools({ url, headers: { Authorization: "Bearer dummy-right" } }))
  expect(await call(tools["it.add"], { a: 1, b: 2 })).toEqual({ sum: 3 })
  const error = await opened(mcpTools({ url, headers: { Authorization: "Bearer dummy-wrong" } })).catch((e) => e)
  expect(error.message).toMatch(/401.*refused \[redacted\]/)
  expect(error.message).not.toContain("dummy-wrong")
})

it("reads every page of the list", async () => {
  const url = await overHttp(() => {
    const server = new Server({ name: "paged", version: "1.0.0" }, { capabilities: { tools: {} } })
    server.setRequestHandler(ListToolsRequestSchema, ({ params }) => ({
      tools: [{ name: params?.cursor ?? "first", inputSchema: { type: "object" } }],
      nextCursor: params?.cursor ? undefined : "second"
    }))
    return server
  })
  const tools = await opened(mcpTools({ url, headers: { Authorization: "Bearer dummy-right" } }))
  expect(Object.keys(tools)).toEqual(["it.first", "it.second"])
})
