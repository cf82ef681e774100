import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { raiseAlerts } from "./alerts/raise.ts"
import { logsAreJson, tracesAreOn } from "./switches.ts"

const when = <R>(isOn: () => boolean, load: () => Promise<Layer.Layer<never, never, R>>) =>
  Layer.suspend(() => (isOn() ? Layer.unwrap(Effect.promise(load)) : Layer.empty))

/** What every process that writes runs does besides. What the environment has not asked for is never loaded. */
export const telemetry = Layer.mergeAll(
  Layer.effectDiscard(raiseAlerts),
  when(tracesAreOn, async () => (await import("./traces/tracing.ts")).tracing)
).pipe(Layer.provideMerge(when(logsAreJson, async () => (await import("./logs.ts")).jsonLogs)))
