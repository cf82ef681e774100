import * as Layer from "effect/Layer"
import { Backend } from "../../runtime/journal/Backend.ts"
import { Workflows } from "../../runtime/loading/Workflows.ts"
import { Runs } from "../../runtime/Runs.ts"
import { AgentService } from "../../services/agents/AgentService.ts"
import { MemoryService } from "../../services/memory/MemoryService.ts"
import { RetrievalService } from "../../services/memory/RetrievalService.ts"
import { NumericsService } from "../../services/numerics/NumericsService.ts"
import { Blobs } from "../../services/persistence/Blobs.ts"
import type { Database } from "../../services/persistence/Database.ts"
import { Persistence } from "../../services/persistence/Persistence.ts"
import { Timer } from "../../services/timer/Timer.ts"
import { ToolService } from "../../services/tools/ToolService.ts"
import { Switchboard } from "../../services/voice/conversation/lines/Switchboard.ts"
import { VoiceService } from "../../services/voice/VoiceService.ts"
import { SandboxRuntime } from "../../services/workspace/SandboxRuntime.ts"
import { WorkspaceService } from "../../services/workspace/WorkspaceService.ts"
import { telemetry } from "../telemetry/telemetry.ts"

/** Every service, on one database. This is the one place where they are wired. */
export const runtimeOn = (database: Database) =>
  Runs.layer.pipe(
    Layer.provideMerge(telemetry),
    Layer.provideMerge(Layer.mergeAll(Backend.layer, Workflows.layer, AgentService.layer, ToolService.layer)),
    Layer.provideMerge(Layer.mergeAll(Persistence.layer, Blobs.layer, Timer.layer, NumericsService.layer)),
    Layer.provideMerge(Layer.mergeAll(MemoryService.layer, RetrievalService.layer)),
    Layer.provideMerge(Layer.mergeAll(VoiceService.layer, Switchboard.layer)),
    Layer.provideMerge(Layer.mergeAll(WorkspaceService.layer, SandboxRuntime.layerBubblewrap)),
    Layer.provideMerge(database),
    // Two databases in one program must not share the services that stand on them.
    Layer.fresh
  )

export type Runtime = Layer.Success<ReturnType<typeof runtimeOn>>
