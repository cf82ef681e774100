import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import type { Children, Node, Nodes } from "../../dsl/Graph.ts"
import { freeze, type Json } from "../../dsl/Json.ts"
import type { Eval, Scope } from "../../dsl/Scope.ts"
import { addressOf } from "../journal/address.ts"
import type { Body, NodeBody } from "../journal/Event.ts"
import type { NodeState } from "../journal/NodeState.ts"
import type { HeldVoice } from "../voice/HeldVoice.ts"
import type { Lanes } from "./Lanes.ts"
import { type StepError, thrown, toProblem } from "./problem.ts"
import { readable, type Run, type Services } from "./Run.ts"
import type { Stop } from "./Stop.ts"
import { lastLoop, type Values } from "./Values.ts"

/** What a node gave, as it is stored and as readers get it, or `undefined` if it did not run. */
export type Outcome = { readonly json: Json; readonly value: unknown } | undefined

export type Step<A = Outcome> = Effect.Effect<A, Stop, Services>

/** Where in a run a list of nodes is being interpreted. */
export interface Frame {
  readonly run: Run
  readonly lanes: Lanes
  readonly values: Values
  readonly position: string
  readonly iteration: number
  /** From 1: the pass of the innermost loop. */
  readonly pass: number | undefined
  readonly variables: Scope["variables"]
  readonly cwd: string
  /** That of the innermost `voice` node. */
  readonly voice?: HeldVoice | undefined
  /** Interprets nodes in order. */
  readonly runList: (nodes: Children, frame: Frame) => Step
}

/** One pass of a loop, or one item of an `each`. */
export const nested = (frame: Frame, iteration: number): Frame => ({
  ...frame,
  iteration,
  position: frame.position === "" ? String(iteration) : `${frame.position}.${iteration}`
})

/** One node at one address. It is also the scope of the node's expressions. */
export class Visit<K extends keyof Nodes = keyof Nodes> implements Scope {
  readonly node: Node<K>
  readonly frame: Frame
  readonly run: Run
  readonly address: string
  attempt = 1

  constructor(node: Node<K>, frame: Frame) {
    this.node = node
    this.frame = frame
    this.run = frame.run
    this.address = addressOf(node.id, frame.position)
  }

  get input() {
    return this.run.input
  }
  get continuation() {
    return freeze(this.run.state.created.continuation)
  }
  get runId() {
    return this.run.journal.identity.runId
  }
  get stepId() {
    return this.node.id
  }
  get iteration() {
    return this.frame.iteration
  }
  get variables() {
    return this.frame.variables
  }
  get loop() {
    const iteration = this.frame.pass ?? (this.frame.values.get(lastLoop) as number | undefined)
    return iteration === undefined ? undefined : { iteration }
  }
  value(id: string) {
    return this.frame.values.get(id)
  }
  ids() {
    return this.frame.values.ids()
  }

  /** What the journal holds for it so far. */
  get stored(): NodeState | undefined {
    return this.run.state.nodes.get(this.address)
  }

  get now(): number {
    return this.run.session.backend.timer.now()
  }

  emit(body: NodeBody): void {
    const { position, iteration } = this.frame
    this.run.journal.emit({
      type: body.type,
      nodeId: this.node.id,
      iteration,
      position: position || undefined,
      ...(body as object)
    } as Body)
  }

  /** Stores the node's result. The next thing that starts waits for it to be on disk. */
  finish(output: Json, cached?: true): Outcome {
    this.emit({ type: "NodeFinished", attempt: this.attempt, output, cached })
    return this.outcome(output)
  }

  outcome(json: Json): Outcome {
    const node = this.node as Node
    return { json, value: readable("output" in node ? node.output : undefined, json) }
  }

  /** Fails the node, and with it the run. */
  fail(cause: StepError): Effect.Effect<never, Stop> {
    const error = toProblem(cause, this.node.id)
    this.emit({ type: "NodeFailed", attempt: this.attempt, error, outcome: "fail" })
    return Effect.fail({ _tag: "Failed", error })
  }

  /** An expression that throws fails its node. */
  evaluate<A>(expression: Eval<A>, scope: Scope = this): Effect.Effect<A, Stop> {
    try {
      return Effect.succeed(expression(scope))
    } catch (error) {
      return this.fail(thrown(error, "EXPRESSION_FAILED"))
    }
  }

  /** A value that does not pass fails its node. */
  check<A>(code: string, result: Result.Result<A, string>, explain = (why: string) => why): Effect.Effect<A, Stop> {
    return Result.isSuccess(result)
      ? Effect.succeed(result.success)
      : this.fail({ code, message: explain(result.failure) })
  }
}
