import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import { statSync } from "node:fs"
import { resolve } from "node:path"
import type { Graph } from "../../dsl/Graph.ts"
import { anyJson } from "../../dsl/schema/Type.ts"
import type { Settings } from "../journal/Event.ts"
import { createJournal } from "../journal/open.ts"
import { refuse } from "../RunError.ts"
import { checkRunId, newRunId } from "./find.ts"
import { preflight } from "./preflight.ts"

/** Settings of which any may be left out. A `logDir` of `null` turns the log off. */
export type Overrides = {
  readonly [K in keyof Settings]?: Settings[K] | (K extends "logDir" ? null : never) | undefined
}

export interface StartRequest {
  readonly graph: Graph
  readonly input?: unknown
  readonly runId?: string | undefined
  readonly settings?: Overrides | undefined
}

export const settingsWith = Effect.fnUntraced(function* (overrides: Overrides = {}, base?: Settings) {
  const given = Object.entries(overrides).filter(([, value]) => value !== undefined)
  const defaults = {
    maxConcurrency: 4,
    root: process.cwd(),
    allowNetwork: false,
    maxOutputBytes: 200_000,
    toolTimeoutMs: 60_000
  }
  if (given.length === 0) return base ?? (defaults as Settings)
  const { logDir, ...settings }: Settings = { ...(base ?? defaults), ...Object.fromEntries(given) }
  for (const key of ["maxConcurrency", "maxOutputBytes", "toolTimeoutMs"] as const) {
    if (Number.isSafeInteger(settings[key]) && settings[key] > 0) continue
    return yield* refuse("INVALID_INPUT", `${key} must be a whole number from 1, not ${settings[key]}.`)
  }
  const root = resolve(settings.root)
  if (overrides.root !== undefined && !statSync(root, { throwIfNoEntry: false })?.isDirectory()) {
    return yield* refuse("INVALID_INPUT", `The root ${root} is not a folder. Create it, or name another.`)
  }
  return { ...settings, root, ...(logDir && { logDir: resolve(logDir) }) }
})

export const checkInput = (graph: Graph, input: unknown) =>
  Result.match((graph.input ?? anyJson).store(input === undefined ? {} : input), {
    onSuccess: Effect.succeed,
    onFailure: (why) => refuse("INVALID_INPUT", `The input does not fit ${graph.name}: ${why}.`)
  })

/** Checks a request and gives the new run's journal, which is stored with whatever is emitted next. */
export const begin = Effect.fnUntraced(function* ({ graph, ...request }: StartRequest) {
  const runId = request.runId === undefined ? newRunId() : yield* checkRunId(request.runId)
  const input = yield* checkInput(graph, request.input)
  const settings = yield* settingsWith(request.settings)
  yield* preflight(graph, settings)
  return yield* createJournal({ runId, graph, input, settings })
})

/** Stores a run without driving it, for a supervisor or worker to take. */
export const create = Effect.fnUntraced(function* (request: StartRequest) {
  const journal = yield* begin(request)
  const wakeAtMs = journal.state.updatedAtMs
  yield* journal.close({ type: "RunParked", wakeAtMs }, wakeAtMs)
  return journal.identity.runId
}, Effect.scoped)
