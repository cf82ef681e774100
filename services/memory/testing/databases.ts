import * as Layer from "effect/Layer"
import * as ManagedRuntime from "effect/ManagedRuntime"
import { join } from "node:path"
import { beforeEach, onTestFinished, vi } from "vitest"
import { onEachDatabase as onEach } from "../../../test/support/databases.ts"
import { scratch } from "../../../test/support/folders.ts"
import * as Database from "../../persistence/Database.ts"
import { contextOf } from "../../tools/testing/calls.ts"
import { MemoryService } from "../MemoryService.ts"
import { RetrievalService } from "../RetrievalService.ts"
import { tools } from "../tools.ts"

/** The services on a connection of their own, until the running test ends. */
export const connect = async (location = join(scratch(), "test.db"), model = undefined) => {
  const services = Layer.merge(MemoryService.layer, RetrievalService.layerWith(model))
  const runtime = ManagedRuntime.make(Layer.provideMerge(services, Database.open(location)))
  onTestFinished(() => runtime.dispose())
  const run = runtime.runPromise
  const events = []
  const call = (name, input, root = "/") =>
    run(
      tools.find((tool) => tool.name === name).call(input, contextOf({ root, report: (event) => events.push(event) }))
    )
  return { location, run, call, events, memory: await run(MemoryService), rag: await run(RetrievalService) }
}

/** Declares the same tests for each database. They are given a way to make an empty one, and the server if any. */
export const onEachDatabase = (declare) => {
  beforeEach(() => void vi.unstubAllEnvs().stubEnv("EFFECTOON_EMBEDDING_MODEL", ""))
  onEach(declare)
}
