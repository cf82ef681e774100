import * as Context from "effect/Context"
import type { Overrides } from "../../runtime/operations/start.ts"

/** The settings of a new run, where the call that starts it gives none. */
export class Defaults extends Context.Service<Defaults, Overrides>()("effectoon/mcp/Defaults") {}
