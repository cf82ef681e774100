import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Scope from "effect/Scope"
import { once } from "node:events"
import { createServer } from "node:http"
import { onTestFinished } from "vitest"
import { toolsOf } from "../imported.ts"

export const contextOf = (overrides = {}) => ({
  root: "/",
  allowNetwork: false,
  maxOutputBytes: 200_000,
  timeoutMs: 60_000,
  idempotencyKey: "key-1",
  report: () => {},
  ...overrides
})

export const call = (tool, input, context = {}) => Effect.runPromise(tool.call(input, contextOf(context)))

/** The error of a call that must fail. */
export const failure = (tool, input, context = {}) =>
  Effect.runPromise(Effect.flip(tool.call(input, contextOf(context))))

/** Opens an imported value until the running test ends, and gives its tools by name. */
export const opened = async (value, folder = "/") => {
  const scope = Scope.makeUnsafe()
  onTestFinished(() => Effect.runPromise(Scope.close(scope, Exit.void)))
  const tools = await Effect.runPromise(Scope.provide(toolsOf({ name: "it", value, folder }), scope))
  return Object.fromEntries(tools.map((tool) => [tool.name, tool]))
}

/** Serves on loopback until the running test ends, and gives the address. */
export const serve = async (handler) => {
  const server = createServer(handler).listen(0, "127.0.0.1")
  onTestFinished(() => server.close().closeAllConnections())
  await once(server, "listening")
  return `http://127.0.0.1:${server.address().port}`
}
