import { Circle, X } from "lucide-react"
import type { Outline } from "../../../dsl/Outline.ts"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import type { NodeDetail, NodeSummary, RunDetail } from "../../../runtime/protocol.ts"
import { api } from "../data/api.ts"
import { useQuery } from "../data/useQuery.ts"
import { captionOf, iconOf, kindOf, nameOf } from "../graph/kinds.ts"
import { isUnderWay, type Progress } from "../graph/progress.ts"
import { EventValue } from "../run/EventList.tsx"
import { runLink } from "../run/Overview.tsx"
import { Empty, Failure, Loading } from "../ui/Notice.tsx"
import { Facts } from "../ui/Section.tsx"
import { StatusBadge, statuses } from "../ui/Status.tsx"
import { Elapsed } from "../ui/Time.tsx"
import { Value } from "../values/Value.tsx"
import { Attempts } from "./Attempts.tsx"
import { NodeEvents } from "./NodeEvents.tsx"
import { Passes } from "./Passes.tsx"
import { Rewind } from "./Rewind.tsx"
import { Scores } from "./Scores.tsx"
import { Workspace } from "./Workspace.tsx"

const Story = ({ detail, isPast }: { readonly detail: NodeDetail; readonly isPast: boolean }) => {
  const { status, startedAtMs, endedAtMs, error, attempts } = detail
  const events = detail.events as ReadonlyArray<RunEvent>
  const isLive = isUnderWay(status) && !isPast
  return (
    <>
      <Facts
        facts={{
          Started: new Date(startedAtMs).toLocaleString(),
          Duration: (isLive || endedAtMs) && <Elapsed fromMs={startedAtMs} toMs={isLive ? undefined : endedAtMs} />,
          "Child run": runLink(detail.childRunId)
        }}
      />
      <Workspace events={events} />
      {attempts.length === 0 && <Failure error={error} />}
      {status === "finished" && <Value title="Output" value={detail.output} />}
      <Scores scores={detail.scores ?? []} />
      <Attempts attempts={attempts} isLive={isLive} />
      <NodeEvents events={events} />
    </>
  )
}

interface DetailProps {
  readonly run: RunDetail
  readonly at: number | undefined
  readonly summary: NodeSummary
}

const Detail = ({ run, at, summary: { nodeId, position } }: DetailProps) => {
  const { data, error } = useQuery(() => api().inspect(run.runId, { nodeId, iteration: position, at }), at ?? run.seq)
  if (data === undefined) return error ? <Failure error={error} /> : <Loading />
  return <Story detail={data} isPast={at !== undefined} />
}

interface NodePanelProps {
  readonly run: RunDetail
  readonly outline: Outline
  readonly at: number | undefined
  readonly progress: Progress
  /** The pass or item to show. A node that only holds others may have none. */
  readonly summary: NodeSummary | undefined
  readonly event: RunEvent | undefined
  readonly onChanged: () => void
  readonly onClose: () => void
}

export const NodePanel = ({ run, outline, at, progress, summary, event, onChanged, onClose }: NodePanelProps) => {
  const { node, runs } = progress
  const status = summary === undefined || summary.status === "entered" ? progress.status : summary.status
  const Icon = iconOf(node)
  return (
    <aside className="sheet" aria-label={`Node ${nameOf(node)}`}>
      <header>
        <span className="tile" data-tone={statuses[status].tone}>
          <Icon />
        </span>
        <div>
          <h2>{nameOf(node)}</h2>
          <small>{captionOf(node)}</small>
        </div>
        <StatusBadge status={status} />
        <button type="button" className="icon" aria-label="Close the node" onClick={onClose}>
          <X />
        </button>
      </header>
      <div className="stack">
        {summary?.position !== undefined && <Passes runs={runs} shown={summary} />}
        {summary && <Detail key={summary.position} run={run} at={at} summary={summary} />}
        {status === "pending" && (
          <Empty icon={Circle} title="Not reached">
            <p>The run has not come to this node.</p>
          </Empty>
        )}
        {kindOf(node) === "prompt" && status === "running" && at === undefined && (
          <small>
            If its agent is a coding program, <code>effectoon hijack {run.runId}</code> opens the conversation at your
            terminal.
          </small>
        )}
        <Facts facts={{ Reads: node.reads?.join(", ") }} />
        <Value title="Meta" value={node.meta} />
        <EventValue event={event} />
      </div>
      <Rewind
        run={run}
        outline={outline}
        name={nameOf(node)}
        request={{ nodeId: node.id, iteration: summary?.position }}
        attempts={status === "pending" ? undefined : (summary?.attempt ?? 1)}
        onChanged={onChanged}
      />
    </aside>
  )
}
