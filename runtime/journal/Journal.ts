import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Types from "effect/Types"
import type { NewBlob } from "../../services/persistence/Blobs.ts"
import type { Writer } from "../../services/persistence/groupCommit.ts"
import type { PersistenceError } from "../../services/persistence/PersistenceError.ts"
import type { Identity, Summary, Write } from "../../services/persistence/Write.ts"
import { refuse, type RunError } from "../RunError.ts"
import type { Backend, Listener } from "./Backend.ts"
import type { Body, EventOf, RunEvent } from "./Event.ts"
import { eventLog } from "./eventLog.ts"
import { RunState } from "./RunState.ts"
import { toLine } from "./spill.ts"

export type JournalError = PersistenceError | RunError

/** The index lists this many of a run's pending approvals. Its journal has them all. */
const approvalsIndexed = 100

/** What goes into one commit, and who waits for it. */
interface Batch {
  readonly events: Array<RunEvent>
  readonly waiters: Array<(done: Effect.Effect<void, JournalError>) => void>
  lines: string
  create?: Identity
  blobs?: Array<NewBlob>
  consumed?: Array<{ homeId: string; key: string }>
  cached?: Array<{ key: string; output: string }>
  release?: { readonly wakeAtMs: number | undefined }
  successor?: Journal
}

/**
 * The owner's pen. `emit` applies an event to the state at once and sends it with the next commit, so whatever is
 * emitted without a pause is stored together or not at all. After one failed commit, nothing more is written.
 */
export class Journal {
  readonly identity: Identity
  readonly epoch: number
  readonly state: RunState
  /** Hears this run's events. */
  listener: Listener | undefined
  onBroken: ((error: JournalError) => void) | undefined

  readonly #backend: Backend["Service"]
  #next: Batch | undefined
  #sent: Batch | undefined
  #broken: JournalError | undefined
  #closed = false
  #revision: number
  #log: ReturnType<typeof eventLog> | undefined

  constructor(backend: Backend["Service"], identity: Identity, epoch: number, state: RunState) {
    this.#backend = backend
    this.identity = identity
    this.epoch = epoch
    this.state = state
    this.#revision = state.revision
  }

  /** The journal of a new run. With `after`, it is created in the same commit as that one's last events. */
  static create(
    backend: Backend["Service"],
    identity: Identity,
    body: Omit<EventOf<"RunCreated">, "runId" | "seq" | "timestampMs">,
    after?: Journal
  ): Journal {
    // `emit` fills the rest in, so that the state holds the very event that is stored.
    const state = new RunState(Object.assign(body, { runId: identity.runId, seq: 1, timestampMs: backend.timer.now() }))
    const journal = new Journal(backend, identity, 1, state)
    if (after !== undefined) {
      journal.#next = { events: [], waiters: [], lines: "" }
      after.#batch().successor = journal
    }
    journal.#batch().create = identity
    journal.emit(body)
    return journal
  }

  /** The body becomes the event, and must not be used again. */
  emit(body: Body): void {
    if (this.#closed) return
    const { state } = this
    const event = body as Types.Mutable<RunEvent>
    event.runId = this.identity.runId
    event.seq = state.seq + 1
    event.timestampMs = this.#backend.timer.now()
    const batch = this.#batch()
    const line = toLine(event, this.keep)
    batch.lines = batch.events.push(event) === 1 ? line : `${batch.lines}\n${line}`
    state.apply(event)
  }

  /** These three go with the event that is emitted beside them. */
  readonly keep = (blob: NewBlob): void => void (this.#batch().blobs ??= []).push(blob)

  consume(key: string): void {
    ;(this.#batch().consumed ??= []).push({ homeId: this.identity.homeId, key })
  }

  cache(key: string, output: string): void {
    ;(this.#batch().cached ??= []).push({ key, output })
  }

  /** Returns once everything emitted so far is on disk. */
  readonly flush: Effect.Effect<void, JournalError> = Effect.callback((resume) => {
    const batch = this.#next ?? this.#sent
    if (this.#broken !== undefined) resume(Effect.fail(this.#broken))
    else if (batch === undefined) resume(Effect.void)
    else batch.waiters.push(resume)
  })

  /** Writes a last event and gives the run up. A supervisor carries it on at `wakeAtMs`. */
  close(last: Body, wakeAtMs?: number): Effect.Effect<void, JournalError> {
    if (!this.#closed) {
      this.emit(last)
      this.#batch().release = { wakeAtMs }
      this.#closed = true
    }
    return this.flush
  }

  #batch(): Batch {
    if (this.#next === undefined) this.#backend.persistence.enqueue(this.#writer)
    return (this.#next ??= { events: [], waiters: [], lines: "" })
  }

  #summary(wakeAtMs: number | undefined): Summary {
    const { status, waits, revision } = this.state
    const asked = [
      ...waits
        .values()
        .filter(({ type }) => type === "ApprovalRequested")
        .take(approvalsIndexed)
    ]
    this.#revision = revision
    return { status, waiting: asked.length === 0 ? null : JSON.stringify(asked), wakeAtMs: wakeAtMs ?? null }
  }

  readonly #writer: Writer = {
    take: (): Write | undefined => {
      const batch = this.#next
      this.#next = undefined
      if (batch === undefined || batch.events.length === 0 || this.#broken !== undefined) return undefined
      this.#sent = batch
      const { state } = this
      const { create, blobs, consumed, cached, release } = batch
      const summary = release || state.revision !== this.#revision ? this.#summary(release?.wakeAtMs) : undefined
      const successor = batch.successor && batch.successor.#writer.take()
      const { runId } = this.identity
      const { epoch } = this
      return {
        runId,
        epoch,
        events: batch.lines,
        seq: state.seq,
        atMs: state.updatedAtMs,
        create,
        summary,
        release: !!release,
        blobs,
        consumed,
        cached,
        successor
      }
    },

    done: (stored) => {
      const batch = this.#sent
      this.#sent = undefined
      if (batch === undefined) return
      if (Exit.isSuccess(stored) && stored.value) this.#publish(batch)
      else this.#break(stored, batch)
      if (batch.release || this.#broken) this.#log?.close()
      if (batch.successor) batch.successor.#writer.done(stored)
      const result = this.#broken === undefined ? Effect.void : Effect.fail(this.#broken)
      for (const resume of batch.waiters) resume(result)
    }
  }

  #publish({ events, lines }: Batch) {
    const { logDir } = this.state.settings
    if (logDir !== undefined) (this.#log ??= eventLog(logDir, this.identity.runId)).append(lines)
    const tell = (listener: Listener) => {
      try {
        listener(events, this.identity, this.state)
      } catch (error) {
        process.emitWarning(`A listener to the events of run ${this.identity.runId} threw: ${String(error)}`)
      }
    }
    if (this.listener !== undefined) tell(this.listener)
    this.#backend.listenersOf(undefined)?.forEach(tell)
    this.#backend.listenersOf(this.identity.runId)?.forEach(tell)
  }

  #break(stored: Exit.Exit<boolean, PersistenceError>, batch: Batch) {
    const { runId } = this.identity
    const refused = batch.create
      ? refuse("RUN_EXISTS", `There is already a run ${runId}. Choose another id, or "effectoon resume ${runId}".`)
      : refuse(
          "RUN_OWNED",
          `Another process has taken run ${runId} over, so this one stopped. See "effectoon status ${runId}".`
        )
    this.#broken = Exit.isSuccess(stored) ? refused : (Cause.squash(stored.cause) as PersistenceError)
    batch.waiters.push(...(this.#next?.waiters.splice(0) ?? []))
    this.onBroken?.(this.#broken)
  }
}
