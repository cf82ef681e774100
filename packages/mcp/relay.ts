import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { spawn } from "node:child_process"
import { Socket } from "node:net"
import type { Duplex } from "node:stream"

// A step can write to file descriptor 1, or start a program that inherits 0 and 1, and Node cannot move a descriptor.
// So the server runs in a second process, whose stdin is empty, whose stdout is stderr, and whose messages go by 3.

const marker = "EFFECTOON_MCP_RELAYED"

/** The way to the client, if this is the second process. */
export const takeChannel = (): Duplex | undefined => {
  if (process.env[marker] === undefined) return undefined
  delete process.env[marker]
  return new Socket({ fd: 3, allowHalfOpen: true }).on("error", () => {})
}

/** Runs this command again as the second process, and gives its exit status. However this one ends, so does that. */
export const relay = (write: (bytes: Uint8Array) => Effect.Effect<void>) =>
  Effect.acquireUseRelease(
    Effect.sync(() => {
      const child = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], {
        stdio: ["ignore", 2, 2, "pipe"],
        env: { ...process.env, [marker]: "1" }
      })
      const exited = new Promise<number>((resolve) =>
        child.on("exit", (code) => resolve(code ?? 1)).on("error", () => resolve(1))
      )
      const channel = (child.stdio[3] as Duplex).on("error", () => {})
      process.stdin.pipe(channel)
      return { channel, exited: Effect.promise(() => exited) }
    }),
    ({ channel, exited }) =>
      Stream.fromAsyncIterable<Uint8Array, void>(channel.iterator({ destroyOnReturn: false }), () => {}).pipe(
        Stream.runForEach(write),
        Effect.ignore,
        Effect.andThen(exited)
      ),
    ({ channel, exited }) =>
      Effect.andThen(
        Effect.sync(() => channel.destroy()),
        exited
      )
  )
