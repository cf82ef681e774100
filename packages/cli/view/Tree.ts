import { stripVTControlCharacters } from "node:util"
import type { OutlineNode } from "../../../dsl/Outline.ts"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import type { NodeSummary } from "../../../runtime/protocol.ts"
import { oneLine, paint, showMs } from "../terminal.ts"
import { marks } from "./lines.ts"

interface Row {
  readonly node: Pick<OutlineNode, "id" | "kind" | "named" | "label">
  readonly depth: number
  status?: keyof typeof marks | "running" | undefined
  /** How many runs of it are under way, and how many have finished. */
  active: number
  done: number
  sinceMs: number
  detail: string
}

const spinner = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏"

const fit = (line: string, width: number) =>
  stripVTControlCharacters(line).length < width ? line : `${stripVTControlCharacters(line).slice(0, width - 2)}…`

/** A workflow's nodes, each with what its latest run is doing. */
export class Tree {
  readonly #rows = new Map<string, Row>()
  #focus: Row | undefined

  constructor(nodes: ReadonlyArray<OutlineNode>, known: ReadonlyArray<NodeSummary>) {
    const add = (node: OutlineNode, depth: number) => {
      this.#rows.set(node.id, { node, depth, active: 0, done: 0, sinceMs: 0, detail: "" })
      for (const child of [...(node.children ?? []), ...(node.otherwise ?? [])]) add(child, depth + 1)
    }
    for (const node of nodes) add(node, 0)
    for (const { nodeId, status } of known) {
      const row = this.#rows.get(nodeId)
      if (row !== undefined && (status === "finished" || status === "skipped" || status === "waiting"))
        row.status = status
      if (row !== undefined && status === "finished") row.done++
    }
  }

  /** `isChild` marks an event of a child run, which shows beside the node that is running children. */
  apply(event: RunEvent, isChild: boolean): void {
    if (!("nodeId" in event) || event.type === "BudgetExceeded") return
    if (isChild) {
      const parent = this.#rows.get(/~([^~.]+)/.exec(event.runId.replace(/^[^~]*(~\d+)?/, ""))?.[1] ?? "")
      if (parent !== undefined) parent.detail = event.nodeId
      return
    }
    // A step that `--hot` added is not in the outline.
    const node = { id: event.nodeId, kind: "step", named: true }
    const row = this.#rows.get(event.nodeId) ?? { node, depth: 0, active: 0, done: 0, sinceMs: 0, detail: "" }
    this.#focus = this.#rows.set(event.nodeId, row).get(event.nodeId)
    const end = (status: Row["status"], detail: string) => {
      row.active = Math.max(0, row.active - 1)
      Object.assign(row, { status: row.active > 0 && status === "finished" ? "running" : status, detail })
    }
    switch (event.type) {
      case "NodeStarted":
      case "ChildStarted":
        return void Object.assign(row, {
          status: "running",
          active: row.active + 1,
          sinceMs: event.timestampMs,
          detail: ""
        })
      case "NodeFinished":
        row.done++
        return end("finished", event.cached ? "cached" : row.sinceMs ? showMs(event.timestampMs - row.sinceMs) : "")
      case "NodeFailed":
        return end(event.outcome === "retry" ? "retrying" : "failed", oneLine(event.error.message))
      case "NodeSkipped":
        return end("skipped", "skipped")
      case "NodeCancelled":
        return end("cancelled", "")
      case "ApprovalRequested":
        return void Object.assign(row, { status: "waiting", detail: oneLine(event.title) })
      case "NodeWaitingSignal":
        return void Object.assign(row, { status: "waiting", detail: `signal ${oneLine(event.name)}` })
      case "TimerCreated":
        return void Object.assign(row, {
          status: "waiting",
          detail: `until ${new Date(event.firesAtMs).toLocaleString()}`
        })
      case "NodeOutput":
        return void (row.detail = oneLine(event.text.trimEnd().split("\n").at(-1) ?? ""))
      case "ToolCallStarted":
        return void Object.assign(row, { status: "running", detail: oneLine(event.toolName) })
      case "LoopPassStarted":
        return void (row.detail = `pass ${event.pass + 1}`)
      case "BranchTaken":
        return void (row.detail = event.arm)
      case "ItemsChosen":
        return void (row.detail = `${event.items.length} items`)
      default:
    }
  }

  /** At most `height` lines, around the node that changed last. */
  render(width: number, height: number, nowMs: number): ReadonlyArray<string> {
    const rows = [...this.#rows.values()]
    const focus = this.#focus === undefined ? 0 : rows.indexOf(this.#focus)
    const from = Math.max(0, Math.min(focus - Math.floor(height / 2), rows.length - height))
    return rows.slice(from, from + height).map(({ node, depth, status, done, sinceMs, detail }) => {
      const isRunning = status === "running"
      const mark = isRunning
        ? paint("cyan", spinner.charAt((nowMs / 80) % spinner.length))
        : status
          ? marks[status]()
          : paint("dim", "children" in node && node.children ? "▾" : "○")
      const name = oneLine(node.label ?? (node.named ? node.id : node.kind))
      const facts = [
        done > 1 && `×${done}`,
        isRunning && nowMs - sinceMs > 1000 && showMs(nowMs - sinceMs),
        detail
      ].filter(Boolean)
      return fit(
        `${"  ".repeat(depth)}${mark} ${status ? name : paint("dim", name)}  ${paint("dim", facts.join("  "))}`,
        width
      )
    })
  }
}
