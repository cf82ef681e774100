import * as Effect from "effect/Effect"
import type { Outline } from "../../../dsl/Outline.ts"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import type { NodeSummary } from "../../../runtime/protocol.ts"
import { logsAreJson } from "../../telemetry/switches.ts"
import { note } from "../terminal.ts"
import { noticeOf, progressLines } from "./lines.ts"

export interface Drawing {
  readonly outline: Outline
  readonly known: ReadonlyArray<NodeSummary>
}

const frameMs = 80

/** A tree that is redrawn in place. Whatever else is written to the terminal goes above it. */
const liveTree = Effect.fnUntraced(function* ({ outline, known }: Drawing) {
  const { Tree } = yield* Effect.promise(() => import("./Tree.ts"))
  const { stderr } = process
  const write = stderr.write.bind(stderr)
  let tree = new Tree(outline.nodes, known)
  let [drawn, isMidLine] = [0, false]

  // The terminal echoes keys, such as ^C, which moves the cursor along its row.
  const eraser = () => (drawn === 0 ? "" : `\r\u001b[${drawn}A\u001b[J`)
  const draw = () => {
    const lines = tree.render(stderr.columns || 80, Math.max(3, (stderr.rows || 24) - 4), Date.now())
    // Wrapping is off, so that a line of wide characters still takes one row.
    write(`${isMidLine ? "\n" : eraser()}\u001b[?7l${lines.map((line) => `${line}\n`).join("")}\u001b[?7h`)
    ;[drawn, isMidLine] = [lines.length, false]
  }
  stderr.write = ((...args: Parameters<typeof write>) => {
    write(eraser())
    ;[drawn, isMidLine] = [0, !String(args[0]).endsWith("\n")]
    return write(...args)
  }) as typeof write
  yield* Effect.addFinalizer(() => Effect.sync(() => (draw(), (stderr.write = write))))
  yield* Effect.sync(draw).pipe(Effect.delay(frameMs), Effect.forever, Effect.forkScoped)

  return (event: RunEvent) => {
    const notice = noticeOf(event)
    if (notice !== undefined) note(notice)
    const isChild = /~[^\d]/.test(event.runId)
    if (event.type === "RunContinuedAsNew" && !isChild) tree = new Tree(outline.nodes, [])
    tree.apply(event, isChild)
  }
})

/** Lines are written a turn of the event loop at a time: a write for each would slow a quick run down. */
const plainLines = Effect.gen(function* () {
  const lineOf = progressLines()
  const pending: Array<string> = []
  const flush = () => pending.length > 0 && note(pending.splice(0).join("\n"))
  yield* Effect.addFinalizer(() => Effect.sync(flush))
  return (event: RunEvent) => {
    const line = lineOf(event)
    if (line !== undefined && pending.push(line) === 1) setImmediate(flush)
    // The id is what a person needs if the process dies in its first step.
    if (event.type === "RunCreated") flush()
  }
})

/** Shows a run's progress on stderr until the scope closes. `drawing` is only asked for on a terminal. JSON logs say it all already. */
export const showProgress = <E, R>(drawing: Effect.Effect<Drawing, E, R>) =>
  logsAreJson()
    ? Effect.succeed(() => {})
    : process.stderr.isTTY && process.env["TERM"] !== "dumb"
      ? Effect.flatMap(drawing, liveTree)
      : plainLines
