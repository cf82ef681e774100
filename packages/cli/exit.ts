import * as Effect from "effect/Effect"
import type { Status } from "../../runtime/journal/Event.ts"

export const exitCodes = { done: 0, failed: 1, cancelled: 2, waiting: 3, usage: 4 } as const

export const exitWith = (outcome: keyof typeof exitCodes) =>
  Effect.sync(() => void (process.exitCode = exitCodes[outcome]))

export const exitFor = (status: Status) =>
  exitWith(status === "failed" || status === "cancelled" ? status : status.startsWith("waiting") ? "waiting" : "done")
