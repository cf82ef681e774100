import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js"
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js"
import { z } from "zod"

const say = (text) => ({ content: [{ type: "text", text }] })

export const makeServer = () => {
  const server = new McpServer({ name: "sample", version: "1.0.0" })
  let cancelled = 0
  server.registerTool(
    "add",
    {
      description: "Adds",
      inputSchema: { a: z.number(), b: z.number() },
      outputSchema: { sum: z.number() },
      annotations: { readOnlyHint: true }
    },
    ({ a, b }) => ({ ...say(`${a + b}`), structuredContent: { sum: a + b } })
  )
  server.registerTool("env", { inputSchema: { name: z.string() } }, ({ name }) => say(process.env[name] ?? "unset"))
  server.registerTool("pid", {}, () => say(`${process.pid}`))
  server.registerTool("image", {}, () => ({
    content: [{ type: "image", data: "AAAA".repeat(50), mimeType: "image/png" }]
  }))
  server.registerTool("refuse", {}, () => ({ ...say(`bad key ${process.env.SHOP_KEY}`), isError: true }))
  server.registerTool("hang", {}, ({ signal }) => {
    if (signal.aborted) cancelled++
    return new Promise(() => signal.addEventListener("abort", () => cancelled++))
  })
  server.registerTool("cancelled", {}, () => say(`${cancelled}`))
  server.registerTool(
    "crash",
    {},
    () => new Promise(() => process.stderr.write("out of cheese", () => process.exit(7)))
  )
  return server
}

if (process.argv[1] === import.meta.filename) {
  console.log("a line that is not JSON")
  await makeServer().connect(new StdioServerTransport())
}
