import type { Action, Children, identifier, Node, Nodes } from "../Graph.ts"
import { sandboxRefusal } from "../link/sandbox.ts"
import { conversationOf } from "../schema/voiceValues.ts"
import type { Eval } from "../Scope.ts"
import type { AnyHandle, Builder, GroupOptions, Needs, NodeOptions } from "./Builder.ts"
import { memoryOf } from "./memory.ts"
import {
  commonOf,
  type Compute,
  count,
  invalid,
  type Loose,
  millis,
  providerOf,
  stepOptionsOf,
  typeOf
} from "./options.ts"
import { scorersOf } from "./scorers.ts"
import { converseAction, listenAction, speakAction, voiced } from "./voiceActions.ts"

/** The builder's methods with their types erased: handles are nodes, and the types live in `Builder` alone. */
type Methods = {
  readonly [K in keyof Builder<never>]: (...args: Parameters<Builder<never>[K]>) => unknown
}

const isNode = (value: unknown): value is Node => typeof value === "object" && value !== null && "reads" in value

/** A plain sequence adds nothing to a list, and a file would not write it. */
export const listOf = (handle: AnyHandle | undefined): Children => {
  if (handle === undefined) return []
  if (!isNode(handle))
    throw invalid("A child must be a node that the builder made, such as $.step(…) or $.sequence(…).")
  const isPlain =
    handle.kind === "sequence" && !handle.named && !handle.skipIf && !handle.label && handle.reads.length === 0
  return isPlain ? handle.children : [handle]
}

export const makeBuilder = <I>(identify: ReturnType<typeof identifier>, prefix = ""): Builder<I> => {
  const node = <K extends keyof Nodes>(
    kind: K,
    id: string | undefined,
    options: NodeOptions<never, Needs>,
    own: (compute: Compute) => Nodes[K]
  ) => {
    const { common, compute } = commonOf(options, kind === "loop")
    const fields = own(compute)
    return {
      kind,
      ...identify(kind, id && prefix + id, "children" in fields ? fields.children : []),
      ...common,
      ...fields
    }
  }

  const step = (id: string, options: Parameters<typeof stepOptionsOf>[1], action: (compute: Compute) => Action) =>
    node("step", id, options, (compute) => ({
      ...stepOptionsOf(id, options, compute),
      memory: memoryOf(id, options, compute),
      scorers: scorersOf(id, options),
      action: action(compute)
    }))

  const group = (kind: "sequence" | "parallel", given: ReadonlyArray<unknown>) => {
    const last = given.at(-1)
    const options = (isNode(last) ? {} : (last ?? {})) as GroupOptions<never, Needs> & { maxConcurrency?: number }
    const children = options === last ? given.slice(0, -1) : given
    if (!children.every(isNode)) throw invalid(`Each child of a ${kind} must be a node that the builder made.`)
    const maxConcurrency = count(options.id ?? kind, "maxConcurrency", options.maxConcurrency)
    return node(kind, options.id, options, () => ({ children, maxConcurrency }))
  }

  const methods: Methods = {
    step: (id, options) =>
      step(id, options, (compute) => ({
        kind: "run",
        run: compute(options.run),
        fingerprint: () => String(options.run)
      })),

    prompt: (id, options) =>
      step(id, options, (compute) => {
        const [first, ...rest] = [options.agent].flat().map(providerOf)
        if (first === undefined) throw invalid(`"${id}" needs at least one agent.`)
        return {
          kind: "prompt",
          prompt: compute(options.prompt),
          agents: [first, ...rest],
          allowTools: options.allowTools
        }
      }),

    tool: (id, options) =>
      step(id, options, (compute) => ({ kind: "tool", tool: options.tool, input: compute(options.with ?? {}) })),

    speak: (id, options) => step(id, options, (compute) => speakAction(options, compute)),
    listen: (id, options) => step(id, options, (compute) => listenAction(options, compute)),

    converse: (id, options) => ({
      ...step(id, options, (compute) => converseAction(id, options, compute)),
      output: conversationOf(typeOf(options.output))
    }),

    voice: (options) =>
      node("voice", options.id, options, (compute) => ({
        ...voiced(options.provider, options.speaker, compute),
        children: listOf(options.children)
      })),

    sequence: (...given) => group("sequence", given),
    parallel: (...given) => group("parallel", given),

    branch: (options) =>
      node("branch", options.id, options, (compute) => ({
        condition: compute(options.condition),
        children: listOf(options.then),
        otherwise: listOf(options.else)
      })),

    loop: (options) =>
      node("loop", options.id, options, (compute) => ({
        children: listOf(options.children),
        until: options.until && compute(options.until),
        maxIterations: count(options.id ?? "loop", "maxIterations", options.maxIterations) ?? 5,
        onMaxReached: options.onMaxReached ?? "return-last"
      })),

    each: (id, options, children) => {
      // Named after the node, so that an inner each hides nothing of an outer one.
      const item: Loose = { id: `${prefix}${id}:item`, variable: true }
      const index: Loose = { id: `${prefix}${id}:index`, variable: true }
      return node("each", id, options, (compute) => ({
        items: compute(options.items),
        as: item.id,
        indexAs: index.id,
        children: listOf(children(item, index as never)),
        maxConcurrency: count(id, "maxConcurrency", options.maxConcurrency)
      }))
    },

    approval: (id, { autoApprove, ...options }) =>
      node("approval", id, options, (compute) => {
        const auto = autoApprove === true ? {} : autoApprove || undefined
        return {
          request: compute(options.request) as Nodes["approval"]["request"],
          onDeny: options.onDeny ?? "fail",
          autoApprove: auto && { when: compute(auto.condition ?? true), afterMs: millis(id, auto.after) ?? 0 },
          decision: typeOf(options.decision),
          async: options.async
        }
      }),

    timer: (id, options) =>
      node("timer", id, options, (compute) => {
        if ("until" in options) return { until: compute(options.until), zone: options.zone }
        const { duration } = options
        return { duration: compute(typeof duration === "function" ? duration : millis(id, duration)) }
      }),

    signal: (id, options = {}) =>
      node("signal", id, options, () => ({
        name: options.name ?? prefix + id,
        output: typeOf(options.output),
        timeoutMs: millis(id, options.timeout),
        onTimeout: options.onTimeout ?? "fail"
      })),

    workflow: (id, options) =>
      node("workflow", id, options, (compute) => ({ graph: options.use.graph, input: compute(options.input) })),

    worktree: ({ path, branch, base, ...options }) =>
      node("worktree", options.id, options, (compute) => ({
        path: path === undefined ? undefined : compute(path),
        branch: branch === undefined ? undefined : compute(branch),
        base: base === undefined ? undefined : compute(base),
        children: listOf(options.children)
      })),

    sandbox: (
      id,
      { use, input = {}, reviewDiff = false, onDeny = "fail", allowNetwork = false, env = [], ...options }
    ) =>
      node("sandbox", id, options, (compute) => {
        const refusal = sandboxRefusal(use.graph)
        if (refusal !== undefined) throw invalid(`In "${id}": ${refusal}`)
        return { graph: use.graph, input: compute(input), reviewDiff, onDeny, allowNetwork, env }
      }),

    continueAsNew: (options = {}) =>
      node("continue-as-new", options.id, options, (compute): { state: Eval } => ({ state: compute(options.state) })),

    component: (id, build) => build(makeBuilder(identify, `${prefix}${id}.`)),

    previous: (id): Loose => ({ id: prefix + id, previous: true })
  }
  return methods as unknown as Builder<I>
}
