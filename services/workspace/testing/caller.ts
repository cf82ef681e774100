import * as Effect from "effect/Effect"
import childProcess from "node:child_process"
import fs from "node:fs/promises"
import { syncBuiltinESMExports } from "node:module"
import { WorkspaceService } from "../WorkspaceService.ts"

const { args, killAt, method } = JSON.parse(process.argv[2], (_, value) =>
  value?.type === "Buffer" ? Buffer.from(value) : value
)

let count = 0
const watch = (module, name) => {
  const original = module[name]
  module[name] = (...values) => {
    if (++count === killAt) process.kill(process.pid, "SIGKILL")
    return original(...values)
  }
}
watch(childProcess, "spawn")
watch(fs, "rename")
watch(fs, "unlink")
syncBuiltinESMExports()

const call = WorkspaceService.use((service) => service[method](...args))
console.log(JSON.stringify((await Effect.runPromise(Effect.provide(call, WorkspaceService.layer))) ?? null))
