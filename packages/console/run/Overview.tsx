import type { Outline } from "../../../dsl/Outline.ts"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import { isOver } from "../../../runtime/journal/RunState.ts"
import type { RunDetail } from "../../../runtime/protocol.ts"
import { runHref, setParams } from "../data/route.ts"
import { formatCount, formatUsage } from "../ui/format.ts"
import { Failure } from "../ui/Notice.tsx"
import { Facts } from "../ui/Section.tsx"
import { Elapsed } from "../ui/Time.tsx"
import { Value } from "../values/Value.tsx"
import { EventValue } from "./EventList.tsx"

export const runLink = (runId: string | undefined) => runId && <a href={runHref(runId)}>{runId}</a>

interface OverviewProps {
  readonly run: RunDetail
  readonly outline: Outline
  /** That which the run is shown after, if it is shown in the past. */
  readonly event: RunEvent | undefined
}

/** The side panel while no node is chosen. */
export const Overview = ({ run, outline, event }: OverviewProps) => {
  const { error, usage } = run
  return (
    <aside aria-label="Overview">
      <header>
        <div>
          <h2>Overview</h2>
          <small>{outline.description ?? "Choose a node to see what it did."}</small>
        </div>
      </header>
      <div className="stack">
        <Failure error={error}>
          {error?.nodeId && (
            <button type="button" className="link" onClick={() => setParams({ node: error.nodeId ?? undefined })}>
              Open {error.nodeId}
            </button>
          )}
        </Failure>
        <Facts
          facts={{
            Started: new Date(run.createdAtMs).toLocaleString(),
            Duration: (
              <Elapsed fromMs={run.createdAtMs} toMs={event || isOver(run.status) ? run.updatedAtMs : undefined} />
            ),
            "Steps done": formatCount(run.nodes.filter(({ status }) => status === "finished").length),
            Tokens: usage.inputTokens + usage.outputTokens > 0 && formatUsage(usage),
            File: run.file && <span title={run.file}>{run.file.split(/[\\/]/).at(-1)}</span>,
            "Driven by": run.owner,
            Parent: runLink(run.parentRunId),
            "Forked from": runLink(run.forkedFrom),
            Continues: runLink(run.previousRunId),
            "Continued as": runLink(run.nextRunId)
          }}
        />
        {run.status === "finished" && <Value title="Output" value={run.output} />}
        {JSON.stringify(run.input) !== "{}" && <Value title="Input" value={run.input} />}
        <EventValue event={event} />
      </div>
    </aside>
  )
}
