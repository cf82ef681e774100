import { blockersOf } from "../../../runtime/operations/why.ts"
import type { Explanation, Report } from "../../../runtime/protocol.ts"
import { inert, paint } from "../terminal.ts"

const mostBlockers = 20

export const showBlockers = (
  blockers: Explanation["blockers"],
  suffix: string,
  stream: NodeJS.WriteStream
): ReadonlyArray<string> => [
  ...blockers
    .slice(0, mostBlockers)
    .map(({ reason, unblocker }) => `  ${inert(reason)}\n    ${paint("cyan", unblocker + suffix, stream)}`),
  ...(blockers.length > mostBlockers ? [`  and ${blockers.length - mostBlockers} more`] : [])
]

/** Where a run stands, and the command that carries it on. `suffix` holds the flags which that command needs too. */
export const showStanding = (report: Report, suffix: string, stream: NodeJS.WriteStream, why?: Explanation): string => {
  const { runId, status, error, mocked } = report
  const colour = status === "finished" ? "green" : status === "failed" ? "red" : "yellow"
  const heading = `Run ${runId}: ${paint(colour, status, stream)}${mocked ? " (mocked)" : ""}`
  if (why) return [`${heading}. ${why.summary}`, ...showBlockers(why.blockers, suffix, stream)].join("\n")
  const failure = error && {
    nodeId: error.nodeId,
    reason: `${error.nodeId ? `"${error.nodeId}": ` : ""}${error.message} [${error.code}]`,
    unblocker: `effectoon resume ${runId}`
  }
  const underWay = { nodeId: null, reason: "It has not ended.", unblocker: `effectoon why ${runId}` }
  const blockers = failure ? [failure] : [...blockersOf(report), ...(status === "running" ? [underWay] : [])]
  return [heading, ...showBlockers(blockers, suffix, stream)].join("\n")
}

/** Text as it is, anything else as JSON. */
export const showOutput = (output: Report["output"]): string => {
  const text = typeof output === "string" ? output : JSON.stringify(output, null, 2)
  return process.stdout.isTTY ? inert(text) : text
}
