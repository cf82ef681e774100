import { Client } from "@modelcontextprotocol/sdk/client/index.js"
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js"
import { expect, onTestFinished } from "vitest"
import { bin } from "../../../test/support/cli.ts"

/**
 * The official client, connected to the real command in a folder. It holds every answer to the tool's output schema,
 * and `errors` gets whatever it cannot read.
 */
export const connect = async (folder, args = ["mcp"], launch = { command: process.execPath, args: [bin, ...args] }) => {
  const transport = new StdioClientTransport({ ...launch, cwd: folder, env: { HOME: folder }, stderr: "pipe" })
  const seen = { stderr: "", errors: [] }
  transport.stderr.on("data", (bytes) => (seen.stderr += bytes))
  const client = new Client({ name: "test", version: "1.0.0" })
  client.onerror = (error) => seen.errors.push(error.message)
  onTestFinished(() => client.close())
  await client.connect(transport)
  const { tools } = await client.listTools()

  const ask = async (name, parameters?) => {
    const { content, structuredContent, isError } = await client.callTool({ name, arguments: parameters })
    expect(JSON.parse(content[0].text)).toEqual(structuredContent)
    expect(isError).toBe(!structuredContent.ok)
    return structuredContent
  }
  const call = async (name, parameters?) => {
    const { data, error } = await ask(name, parameters)
    expect(error).toBeUndefined()
    return data
  }
  const refused = async (name, parameters?) => {
    const { ok, error } = await ask(name, parameters)
    expect(ok).toBe(false)
    return error
  }
  /** Runs a workflow as far as it goes. */
  const run = async (workflowId, runId, more = {}) =>
    (await call("run_workflow", { workflowId, runId, waitForTerminal: true, ...more })).result

  return { client, transport, tools, seen, call, refused, run }
}
