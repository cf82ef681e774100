import type { JSONRPCMessage, MCPTransport } from "@ai-sdk/mcp"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Predicate from "effect/Predicate"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import { resolve } from "node:path"
import { withoutSecrets } from "../../process/environment.ts"
import { startProcess } from "../../process/startProcess.ts"
import { ToolError } from "../Tool.ts"
import type { McpProgram } from "./mcpTools.ts"

const maxMessageBytes = 32 * 2 ** 20
const keptStderr = 4000

const parseLine = Schema.decodeUnknownOption(Schema.fromJsonString(Schema.Unknown))

/**
 * Starts a server for the length of the scope. The SDK has such a transport too, but it would leave the server's
 * children running (as under `npx`), and would lose what a dying server says.
 */
export const stdioTransport = Effect.fnUntraced(function* (
  { command, args, env, cwd = "." }: McpProgram,
  folder: string
) {
  const server = yield* startProcess({
    program: command,
    args,
    cwd: resolve(folder, cwd),
    env: { ...withoutSecrets(), ...env },
    keepStdinOpen: true
  }).pipe(Effect.mapError(({ code, message }) => new ToolError({ code, message })))

  let ending: string | undefined
  const write = (message: JSONRPCMessage) => server.write(`${JSON.stringify(message)}\n`)

  const transport: MCPTransport = {
    supportsProtocolVersionDiscovery: true,
    start: async () => {},
    close: async () => {},
    send: async (message, options) => {
      if (ending !== undefined) throw new Error(ending)
      write(message)
      if (!("id" in message && "method" in message) || message.method !== "tools/call") return
      const cancel = () =>
        write({ jsonrpc: "2.0", method: "notifications/cancelled", params: { requestId: message.id } })
      options?.signal?.addEventListener("abort", cancel, { once: true })
    }
  }

  let lineBytes = 0
  const messages = server.stdout.pipe(
    Stream.mapEffect((bytes) => {
      const newline = bytes.lastIndexOf(0x0a)
      lineBytes = newline < 0 ? lineBytes + bytes.length : bytes.length - newline
      return lineBytes <= maxMessageBytes
        ? Effect.succeed(bytes)
        : Effect.fail({ message: `The server sent a message of more than ${maxMessageBytes} bytes.` })
    }),
    Stream.decodeText(),
    Stream.splitLines,
    // Many servers also log to stdout.
    Stream.map((line) => Option.getOrUndefined(parseLine(line))),
    Stream.filter((message) => Predicate.hasProperty(message, "jsonrpc")),
    Stream.runForEach((message) => Effect.ignore(Effect.try(() => transport.onmessage?.(message as JSONRPCMessage))))
  )
  const lastWords = Stream.runFold(
    Stream.decodeText(server.stderr),
    () => "",
    (kept, text) => (kept + text).slice(-keptStderr)
  )

  yield* Effect.all([server.exit, lastWords, messages], { concurrency: "unbounded" }).pipe(
    Effect.match({
      onSuccess: ([{ exitCode, signal }, stderr]) =>
        `The server ended with ${signal ?? `exit code ${exitCode}`}.\n${stderr}`.trimEnd(),
      onFailure: ({ message }) => message
    }),
    Effect.map((why) => {
      ending = why
      transport.onclose?.()
    }),
    Effect.forkScoped
  )

  return { transport, ending: () => ending }
})
