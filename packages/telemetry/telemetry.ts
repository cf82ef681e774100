import * as Layer from "effect/Layer"
import { raiseAlerts } from "./alerts/raise.ts"

/** What every process that writes runs does besides. */
export const telemetry = Layer.effectDiscard(raiseAlerts)
