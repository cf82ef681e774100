import * as Effect from "effect/Effect"
import type { Nodes } from "../dsl/Graph.ts"
import type { Step, Visit } from "./driving/Frame.ts"
import { approval } from "./nodes/approval.ts"
import { branch } from "./nodes/branch.ts"
import { component } from "./nodes/component.ts"
import { continueAsNew } from "./nodes/continueAsNew.ts"
import { each } from "./nodes/each.ts"
import { loop } from "./nodes/loop.ts"
import { parallel } from "./nodes/parallel.ts"
import { signal } from "./nodes/signal.ts"
import { step } from "./nodes/step.ts"
import { timer } from "./nodes/timer.ts"
import { voice } from "./nodes/voice.ts"
import { workflow } from "./nodes/workflow.ts"

const worktree = Effect.promise(() => import("./nodes/worktree.ts"))
const sandbox = Effect.promise(() => import("./nodes/sandbox.ts"))

/** How each kind of node runs. It is asked only while the journal holds no result for it. */
export const nodes: { readonly [K in keyof Nodes]: (visit: Visit<K>) => Step } = {
  step,
  sequence: ({ node, frame }) => frame.runList(node.children, frame),
  parallel,
  branch,
  loop,
  each,
  approval,
  timer,
  signal,
  voice,
  component,
  workflow,
  worktree: (visit) => Effect.flatMap(worktree, (it) => it.worktree(visit)),
  sandbox: (visit) => Effect.flatMap(sandbox, (it) => it.sandbox(visit)),
  "continue-as-new": continueAsNew
}
