import { encode } from "@toon-format/toon"

/** A seeded source of whole numbers below `n`. */
export const dice = (seed) => {
  let state = Math.imul(seed + 1, 0x9e3779b1)
  return (n) => {
    state = (state + 0x6d2b79f5) | 0
    const mixed = Math.imul(state ^ (state >>> 15), state | 1)
    return ((mixed ^ (mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61))) >>> 8) % n
  }
}

/**
 * Every step's code calls `work`, which writes down what ran and with what result. With DIE_AT="calls,turns", the
 * process kills itself at that call, or that many turns of the event loop after it. Call 0 is the loading of this.
 */
const work = `import { hash } from "node:crypto"
import { appendFileSync } from "node:fs"
const [dieAt, turns] = (process.env.DIE_AT ?? "-1").split(",").map(Number)
const die = (left) => (left === 0 ? process.kill(process.pid, "SIGKILL") : setImmediate(die, left - 1))
let calls = 0
if (dieAt === 0) die(turns + 1)
export const mute = { listen: () => ({ text: "" }) }
export const work = async (key, attempt, reads, failures) => {
  const value = parseInt(hash("sha256", JSON.stringify([key, reads], (name, it) => (name.endsWith("At") ? 0 : it))).slice(0, 6), 16)
  appendFileSync(new URL("trace", import.meta.url), JSON.stringify([key, attempt, value]) + "\\n")
  if (++calls === dieAt) die(turns)
  if (value % 3 === 0) await new Promise((resolve) => setTimeout(resolve, Math.random() * 3))
  if (attempt <= failures) throw new Error("not yet")
  return value
}
`

const boxed = `name: boxed
steps[1]:
  - id: write
    run: |
      (await import("node:fs")).writeFileSync(cwd + "/made-" + crypto.randomUUID(), "new")
      return input.n + 1
`

/** The files of a workflow that may use every kind of node. */
export const generate = (seed) => {
  const roll = dice(seed)
  const files = { "work.mjs": work, "boxed.toon": boxed, trace: "", ".gitignore": "trace\nstate.db*\n" }
  let count = 0
  const imports = { services: [{ from: "./work.mjs", use: "work" }], voices: [{ from: "./work.mjs", use: "mute" }] }

  const call = (reads, failures = 0) => `return work(idempotencyKey, attempt, [${reads}], ${failures})`
  /** `seen` is the names that may be read here. Nodes add theirs. */
  const pick = (seen) => (seen.length === 0 ? "0" : seen[roll(seen.length)])
  const odd = (seen) => `(${pick(seen)} ?? ${roll(2)}) % 2`

  const step = (seen, more = {}) => {
    const id = `s${count++}`
    const failures = roll(6) === 0 ? 1 + roll(2) : 0
    const options = {
      ...(failures > 0 && { retry: { maxAttempts: 2, initialDelay: roll(3) }, continueOnFail: true }),
      ...(roll(8) === 0 && { skipIf: odd(seen) }),
      ...(roll(14) === 0 && { needsApproval: true, async: roll(2) === 0 })
    }
    const node = { id, run: call([pick(seen), pick(seen), ...(more.reads ?? [])], failures), ...options, ...more.keys }
    seen.push(id)
    return node
  }

  const list = (depth, seen, canCall) => Array.from({ length: 1 + roll(3) }, () => node(depth - 1, seen, canCall))
  const then = (first, seen, read, keys = {}) => ({
    kind: "sequence",
    children: [first, step(seen, { reads: [read], keys })]
  })

  const node = (depth, seen, canCall) => {
    const id = `n${count++}`
    switch (depth <= 0 ? -1 : roll(depth >= 3 && canCall ? 15 : 13)) {
      case 0:
        return { kind: "sequence", skipIf: `${odd(seen)} && ${odd(seen)}`, children: list(depth, seen, canCall) }
      case 1:
      case 2:
        // Later siblings read earlier ones, which makes them wait for each other.
        return { kind: "parallel", maxConcurrency: 1 + roll(3), children: list(depth, seen, canCall) }
      case 3:
        return {
          kind: "branch",
          condition: odd(seen),
          then: list(depth, seen, canCall),
          else: list(depth, seen, canCall)
        }
      case 4: {
        const last = `s${count++}`
        const children = [
          step(seen, { reads: [last] }),
          ...list(depth, seen, canCall),
          { id: last, run: call([last, pick(seen)]) }
        ]
        seen.push(last)
        return { kind: "loop", maxIterations: 3, until: `${last} % 3 == 0`, children }
      }
      case 5: {
        const children = list(depth, [...seen, "item"], canCall)
        return then(
          { kind: "each", id, items: `{[${pick(seen)} ?? 1, 2]}`, maxConcurrency: 1 + roll(2), children },
          seen,
          id
        )
      }
      case 6: {
        const gate = {
          kind: "approval",
          id,
          request: { title: id },
          onDeny: roll(2) ? "skip" : "continue",
          async: roll(3) === 0
        }
        return then(gate, seen, `${id}?.approved`, { needs: id })
      }
      case 7:
        return then({ kind: "timer", id, duration: roll(5) }, seen, "0")
      case 8:
        return then({ kind: "signal", id }, seen, id)
      case 9:
        return then({ kind: "component", id, use: "part", with: { n: `{${pick(seen)} ?? 0}` } }, seen, id)
      case 10:
        return canCall
          ? then({ kind: "workflow", id, use: "child", input: { n: `{${pick(seen)} ?? 0}` } }, seen, id)
          : step(seen)
      case 11:
        return { kind: "voice", provider: "mute", children: list(depth, seen, canCall) }
      // These two are slow, so they stay near the top, where few loops repeat them.
      case 13:
        return { kind: "worktree", children: [step(seen, { keys: { snapshot: true } }), ...list(depth, seen, canCall)] }
      case 14: {
        const box = {
          kind: "sandbox",
          id,
          use: "boxed",
          input: { n: `{${pick(seen)} ?? 0}` },
          reviewDiff: roll(2) === 0
        }
        // A step beside it is what lets the process die while the sandbox is at work.
        return then({ kind: "parallel", children: [box, step(seen)] }, seen, `${id}?.output`)
      }
      default:
        return step(seen)
    }
  }

  const workflow = (name, canCall) => {
    const seen = ["input.n", "continuation"]
    const body = [...list(4, seen, canCall), ...list(3, seen, canCall)]
    const again = { kind: "continue-as-new", skipIf: `continuation || ${roll(3)}`, state: "{end + 1}" }
    return encode({
      name,
      imports: canCall ? { ...imports, workflows: [{ from: "./child.toon" }, { from: "./boxed.toon" }] } : imports,
      components: { part: { params: { n: "number" }, steps: [{ id: "{id}-a", run: call(["params.n"]) }] } },
      steps: [{ kind: "sequence", children: body }, { id: "end", run: call(seen) }, again]
    })
  }
  return { ...files, "child.toon": workflow("child", false), "w.toon": workflow("w", true) }
}
