import { sandboxRefusal } from "../../link/sandbox.ts"
import type { NodeSpec } from "../Spec.ts"
import { optionalText } from "../voices.ts"
import { childOf } from "./composition.ts"
import { bodyOf } from "./control.ts"

export const worktree: NodeSpec<"worktree"> = {
  keys: ["path", "branch", "base", "children"],
  compile: (field, env) => ({
    path: optionalText(field.get("path"), env),
    branch: optionalText(field.get("branch"), env),
    base: optionalText(field.get("base"), env),
    children: bodyOf(field, env)
  })
}

const count = { type: "integer" }
const gives = { output: {}, patch: {}, files: count, insertions: count, deletions: count, applied: { type: "boolean" } }

export const sandbox: NodeSpec<"sandbox"> = {
  needsId: true,
  keys: ["use", "input", "runtime", "reviewDiff", "onDeny", "allowNetwork", "env"],
  compile: (field, env) => {
    field.get("runtime").oneOf("bubblewrap")
    const child = childOf(field, env)
    const options = {
      reviewDiff: field.get("reviewDiff").flag() ?? false,
      onDeny: field.get("onDeny").oneOf("fail", "continue") ?? "fail",
      allowNetwork: field.get("allowNetwork").flag() ?? false,
      env: Array.from(field.get("env").names(), ([name]) => name)
    }
    const refusal = child && sandboxRefusal(child.graph)
    if (refusal !== undefined) field.get("use").report("BAD_VALUE", refusal)
    return child && { ...child, ...options, schema: { type: "object", properties: gives } }
  }
}
