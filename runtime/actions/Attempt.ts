import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import type { Node } from "../../dsl/Graph.ts"
import { freeze, toJson } from "../../dsl/Json.ts"
import type { StepScope } from "../../dsl/Scope.ts"
import { type Frame, Visit } from "../driving/Frame.ts"
import type { AttemptBody, NodeBody } from "../journal/Event.ts"

/** A heartbeat with no data is only journaled this often. */
const quietBeatMs = 5000

/** One attempt of a step. It is also the scope of the step's code. */
export class Attempt extends Visit<"step"> implements StepScope {
  readonly lastHeartbeat: unknown
  /** Told when its clocks should stand still: while it queues for an agent, or a person is asked about a tool call. */
  onPause: ((paused: boolean) => void) | undefined
  /** Called at each sign of life. */
  onBeat: (() => void) | undefined
  #controller: AbortController | undefined
  #over = false
  #reportedAtMs = 0

  constructor(node: Node<"step">, frame: Frame, attempt: number) {
    super(node, frame)
    this.attempt = attempt
    this.lastHeartbeat = freeze(this.stored?.heartbeat)
  }

  get cwd() {
    return this.frame.cwd
  }

  /** A step that is retried by hand is meant to happen again, so it gets a new key. */
  get idempotencyKey() {
    const retries = this.run.state.resets.get(this.address)?.count
    return `${this.runId}:${this.address}${retries ? `:r${retries}` : ""}`
  }

  get signal() {
    this.#controller ??= new AbortController()
    if (this.#over) this.#controller.abort()
    return this.#controller.signal
  }

  /** Code that never asked for the signal cannot be told to stop. */
  get listens(): boolean {
    return this.#controller !== undefined
  }

  get heartbeat() {
    return (data?: unknown): Promise<void> => {
      const json =
        data === undefined
          ? undefined
          : Result.getOrThrowWith(toJson(data), (why) => new TypeError(`heartbeat: ${why}`))
      this.onBeat?.()
      if (json === undefined && this.now - this.#reportedAtMs < quietBeatMs) return Promise.resolve()
      this.#reportedAtMs = this.now
      const dataSizeBytes = json === undefined ? 0 : Buffer.byteLength(JSON.stringify(json))
      this.report({ type: "TaskHeartbeat", hasData: json !== undefined, dataSizeBytes, data: json })
      // If the journal has failed, the step is being ended: it must not go on as if the data were stored.
      return new Promise((resolve) => void Effect.runFork(Effect.map(this.run.commit, resolve)))
    }
  }

  /** Code may outlive its attempt, and must then leave no mark. */
  report(body: AttemptBody): void {
    if (!this.#over) this.emit({ type: body.type, attempt: this.attempt, ...(body as object) } as NodeBody)
  }

  /** Does something that should not count against the attempt's timeouts. */
  offTheClock<A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> {
    const pause = (paused: boolean) => Effect.sync(() => this.onPause?.(paused))
    return Effect.andThen(pause(true), Effect.ensuring(effect, pause(false)))
  }

  abort(): void {
    this.#controller?.abort()
  }

  /** Its action has stopped, or will not be waited for any longer. */
  end(): void {
    this.#over = true
  }
}
