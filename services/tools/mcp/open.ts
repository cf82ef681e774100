import { type CallToolResult, createMCPClient, type ListToolsResult, type MCPClient } from "@ai-sdk/mcp"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type * as Schema from "effect/Schema"
import { checkEndpoint, reasonOf } from "../endpoint.ts"
import { invalidInput } from "../invoke.ts"
import { capJson, capText } from "../outputCap.ts"
import { parseRedacted, redactionOf } from "../redaction.ts"
import { type Tool, type ToolContext, ToolError } from "../Tool.ts"
import { invalidSource, select, within } from "../ToolSource.ts"
import type { McpOptions } from "./mcpTools.ts"
import { stdioTransport } from "./stdio.ts"

const maxPages = 1000
const maxErrorBytes = 5000
const closeTimeoutMs = 2000

const reach = Effect.fnUntraced(function* (options: McpOptions, folder: string) {
  if ("command" in options) {
    const { ending, transport } = yield* stdioTransport(options, folder)
    return { label: `The MCP server ${options.command}`, transport, ending, settings: options.env ?? {} }
  }
  if (!options.url) return yield* invalidSource("mcpTools needs a command or a url.")
  const { headers, settings, url } = yield* checkEndpoint(options.url, options.headers)
  const transport = { type: "http", url: url.href, headers } as const
  return { label: `The MCP server at ${url.origin}`, transport, ending: undefined, settings }
})

const listTools = async (client: MCPClient, signal: AbortSignal) => {
  const tools: ListToolsResult["tools"] = []
  let cursor: string | undefined
  for (let page = 0; page < maxPages; page++) {
    const result = await client.listTools({ params: cursor ? { cursor } : undefined, options: { signal } })
    tools.push(...result.tools)
    cursor = result.nextCursor
    if (!cursor) return tools
  }
  throw new Error(`Its list of tools has more than ${maxPages} pages.`)
}

/** The parts of a result as one text, if all of them are text. */
const textOf = ({ content }: CallToolResult) =>
  Array.isArray(content) && content.every((part) => part.type === "text")
    ? content.map((part) => part.text).join("\n")
    : undefined

export const open = Effect.fnUntraced(function* (options: McpOptions, folder: string) {
  const { ending, label, settings, transport } = yield* reach(options, folder)
  const redaction = redactionOf(settings)
  const failure = (code: string, message: string) =>
    new ToolError({ code, message: capText(redaction.error(message), maxErrorBytes) })
  const ask = <A>(request: (signal: AbortSignal) => Promise<A>) =>
    Effect.tryPromise({
      try: request,
      catch: (cause) => failure("MCP_FAILED", `${label} failed: ${ending?.() ?? reasonOf(cause)}`)
    })

  const [client, offered] = yield* Effect.acquireRelease(
    ask((signal) => createMCPClient({ transport, clientName: "effectoon", initializationOptions: { signal } })),
    (client) => ask(() => client.close()).pipe(within(closeTimeoutMs, label), Effect.ignore),
    { interruptible: true }
  ).pipe(
    Effect.flatMap((client) => ask(async (signal) => [client, await listTools(client, signal)] as const)),
    within(options.startTimeoutMs ?? 60_000, label)
  )

  const call = Effect.fnUntraced(function* (name: string, input: unknown, context: ToolContext) {
    // The server checks the fields.
    if (!Predicate.isObject(input)) return yield* invalidInput(name, "Expected an object")
    const result = yield* ask((signal) => client.callTool({ name, arguments: input, options: { signal } })).pipe(
      within(context.timeoutMs, label)
    )
    const output = result.structuredContent ?? textOf(result) ?? result.content ?? result.toolResult ?? null
    if (result.isError)
      return yield* failure("TOOL_FAILED", `${name} failed: ${textOf(result) || JSON.stringify(output)}`)
    return capJson(parseRedacted(JSON.stringify(output), redaction), context.maxOutputBytes)
  })

  return (yield* select(offered, options)).map(
    ({ name, description, inputSchema, annotations, needsApproval }): Tool => ({
      name,
      description: description ?? "",
      parameters: { type: "object", properties: {}, ...inputSchema } as Schema.JsonObject,
      // As in the protocol, a tool that says nothing is taken to change things and to be unsafe to repeat.
      sideEffect: !annotations?.readOnlyHint,
      idempotent: Boolean(annotations?.readOnlyHint || annotations?.idempotentHint),
      needsApproval,
      call: (input, context) => call(name, input, context)
    })
  )
})
