import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { DrivenElsewhere } from "../../runtime/operations/preflight.ts"
import { Driver } from "../server/Driver.ts"
import { Cluster, refuseHot } from "./Cluster.ts"
import { placeCalls } from "./lines/placeCalls.ts"

const driver = Layer.effect(
  Driver,
  Effect.map(Cluster, ({ start, resume, tell }) =>
    Driver.of({
      start: (request, options) => Effect.andThen(refuseHot(options), start(request)),
      resume: (runId, settings, options) => Effect.andThen(refuseHot(options), resume(runId, settings)),
      wake: tell,
      drain: Effect.void
    })
  )
)

/** What makes a server a client of the workers: it stores runs, and puts callers through, but drives nothing. */
export const forServer = Layer.mergeAll(driver, placeCalls, Layer.succeed(DrivenElsewhere, true)).pipe(
  Layer.provide(Cluster.layer)
)
