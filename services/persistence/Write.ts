import type { NewBlob } from "./Blobs.ts"

/** What never changes about a run. */
export interface Identity {
  readonly runId: string
  readonly workflow: string
  /** Where any process can load its workflow from. A workflow that a program built in memory has none. */
  readonly file: string | null
  readonly parentId: string | null
  /** The first of the runs that continue one another, and how many came before this one. */
  readonly chainId: string
  readonly generation: number
  /** The chain of its topmost ancestor. Messages for the whole family go there. */
  readonly homeId: string
}

/** What can be asked about many runs without reading their journals. */
export interface Summary {
  readonly status: string
  /** The approvals that it waits for, as JSON. */
  readonly waiting: string | null
  /** When a supervisor should carry it on. */
  readonly wakeAtMs: number | null
}

/** Everything that one run stores in one commit: all of it, or none. */
export interface Write {
  readonly runId: string
  readonly epoch: number
  /** Events, a line each, and the seq of the last. */
  readonly events: string
  readonly seq: number
  readonly atMs: number
  /** For the first write, which makes the writer the owner. */
  readonly create?: Identity | undefined
  readonly summary?: Summary | undefined
  /** Gives up ownership. It needs a `summary`. */
  readonly release?: boolean | undefined
  /** The inbox messages that these events answer. */
  readonly consumed?: ReadonlyArray<{ readonly homeId: string; readonly key: string }> | undefined
  readonly cached?: ReadonlyArray<{ readonly key: string; readonly output: string }> | undefined
  readonly blobs?: ReadonlyArray<NewBlob> | undefined
  /** The first write of the run that continues this one. */
  readonly successor?: Write | undefined
}
