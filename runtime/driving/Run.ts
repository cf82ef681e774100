import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type * as Semaphore from "effect/Semaphore"
import type { Graph } from "../../dsl/Graph.ts"
import { freeze, type Json } from "../../dsl/Json.ts"
import type { Type } from "../../dsl/schema/Type.ts"
import type { AgentService } from "../../services/agents/AgentService.ts"
import type { MemoryService } from "../../services/memory/MemoryService.ts"
import type { Blobs } from "../../services/persistence/Blobs.ts"
import type { Tool, ToolError } from "../../services/tools/Tool.ts"
import type { ToolService } from "../../services/tools/ToolService.ts"
import type { Switchboard } from "../../services/voice/conversation/lines/Switchboard.ts"
import type { VoiceService } from "../../services/voice/VoiceService.ts"
import type { SandboxRuntime } from "../../services/workspace/SandboxRuntime.ts"
import type { WorkspaceService } from "../../services/workspace/WorkspaceService.ts"
import type { Backend, Listener } from "../journal/Backend.ts"
import type { Settings, Status } from "../journal/Event.ts"
import type { Journal, JournalError } from "../journal/Journal.ts"
import type { RunState } from "../journal/RunState.ts"
import type { Lanes } from "./Lanes.ts"
import type { Mailbox } from "./Mailbox.ts"
import type { Stop } from "./Stop.ts"

/** The services that nodes and actions use. */
export type Services =
  | Backend
  | AgentService
  | ToolService
  | MemoryService
  | Blobs
  | VoiceService
  | Switchboard
  | WorkspaceService
  | SandboxRuntime

/** One spell of driving a run, with its children and continuations, in this process. */
export interface Session {
  readonly backend: Backend["Service"]
  readonly settings: Settings
  readonly mailbox: Mailbox
  /** A permit for each agent that may work at once. */
  readonly agents: Semaphore.Semaphore
  readonly listener: Listener | undefined
  /** The runs whose status is `running`. */
  readonly running: Set<Run>
  /** The topmost run, or the newest that continues it. */
  top: Run | undefined
  /** Set when the session ends because everything waits. */
  parked: { readonly wakeAtMs: number | undefined } | undefined
  /** With `--hot`, comes before anything new starts, and stops the graph if the file has changed. */
  reload: ((lanes: Lanes) => Effect.Effect<void, Stop>) | undefined
  abort(error: JournalError): void
}

/** Something outside the run that a fiber waits for. */
export interface Waiting {
  readonly status: Extract<Status, `waiting-${string}`>
  readonly dueAtMs?: number | undefined
  /** The messages that may end the wait. */
  readonly topic?: string
}

/** The value that one branch hands to another beside it. */
export interface Handover {
  settled?: { readonly value: unknown }
  readonly waiters: Set<() => void>
}

/** A run while it is being interpreted. */
export class Run {
  readonly session: Session
  readonly journal: Journal
  readonly state: RunState
  readonly graph: Graph
  /** The run that started it, and the node there. */
  readonly parent:
    | { readonly run: Run; readonly nodeId: string; readonly position: string; readonly iteration: number }
    | undefined
  /** Closes when the run ends or parks. */
  readonly scope: Scope.Scope
  readonly input: unknown

  /** What it and its children wait for now. */
  readonly waiting = new Set<Waiting>()
  readonly handovers = new Map<string, Handover>()
  readonly toolSources = new Map<string, Effect.Effect<ReadonlyArray<Tool>, ToolError>>()
  /** Ends the run from outside its graph. Only a run with a budget can be. */
  halt: ((stop: Stop) => void) | undefined

  /** Returns once all that was emitted is on disk. If that fails, the whole session is being ended. */
  readonly commit: Effect.Effect<void>

  constructor(session: Session, journal: Journal, graph: Graph, parent: Run["parent"], scope: Scope.Scope) {
    this.session = session
    this.journal = journal
    this.state = journal.state
    this.graph = graph
    this.parent = parent
    this.scope = scope
    this.input = readable(graph.input, journal.state.created.input)
    this.commit = Effect.catch(journal.flush, () => Effect.interrupt)
  }

  /** Itself, then its parent, and so on. */
  *lineage(): Generator<Run> {
    yield this
    if (this.parent !== undefined) yield* this.parent.run.lineage()
  }
}

/** What readers get for stored JSON. */
export const readable = (type: Type | undefined, json: Json): unknown =>
  type ? type.revive(freeze(json)) : freeze(json)
