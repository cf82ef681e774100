import { ChartNoAxesGantt, List, Network, SearchX } from "lucide-react"
import { useMemo } from "react"
import type { Outline } from "../../../dsl/Outline.ts"
import type { RunDetail } from "../../../runtime/protocol.ts"
import { isUnreachable } from "../data/api.ts"
import { href, type Params, setParams, useTitle } from "../data/route.ts"
import { Graph } from "../graph/Graph.tsx"
import { progressOf, tellingRun } from "../graph/progress.ts"
import { NodePanel } from "../node/NodePanel.tsx"
import { Boundary } from "../shell/Boundary.tsx"
import { Choices } from "../ui/Choices.tsx"
import { Empty, Failure, Loading } from "../ui/Notice.tsx"
import { Waits } from "../waits/Waits.tsx"
import { EventList } from "./EventList.tsx"
import { History } from "./History.tsx"
import { Overview } from "./Overview.tsx"
import { RunHeader } from "./RunHeader.tsx"
import { Standstill } from "./Standstill.tsx"
import { Timeline } from "./Timeline.tsx"
import { useEvents, useRun } from "./useRun.ts"

const views = [
  { value: "graph", label: "Graph", Icon: Network },
  { value: "timeline", label: "Timeline", Icon: ChartNoAxesGantt },
  { value: "events", label: "Events", Icon: List }
] as const

interface RunViewProps {
  readonly now: RunDetail
  readonly shown: RunDetail
  readonly outline: Outline
  readonly at: number | undefined
  readonly params: Params
  readonly reload: () => void
}

const select = (node: string | undefined, pass?: string) => setParams({ node, pass })
const travel = (seq: number | undefined) => setParams({ at: seq?.toString(), node: undefined, pass: undefined })

const RunView = ({ now, shown, outline, at, params, reload }: RunViewProps) => {
  const view = views.find(({ value }) => value === params.view)?.value ?? "graph"
  const progress = useMemo(() => progressOf(outline.nodes, shown), [outline, shown])
  const events = useEvents(now.runId, view === "events" || at !== undefined)

  // In the past, the node that is shown is that of the event, unless another was chosen.
  const event = at === undefined ? undefined : events[at - 1]
  const place = params.node === undefined && event && "nodeId" in event ? event : undefined
  const chosen = progress.get(params.node ?? place?.nodeId ?? "")
  const pass = place && "position" in place ? place.position : params.pass
  const summary = chosen && (chosen.runs.find(({ position }) => pass && position === pass) ?? tellingRun(chosen))

  // No node has a blank id, whereas with none at all the past would show its event's node again.
  const close = () => select(at === undefined ? undefined : " ")

  return (
    <div
      className="run"
      onKeyDown={({ key, target }) => key === "Escape" && !(target as Element).closest("dialog") && close()}
    >
      <RunHeader now={now} shown={shown} onChanged={reload} />
      {now.status === "running" && now.parentRunId === undefined && <Standstill run={now} />}
      <div className="split">
        <div className="stage">
          <div className="toolbar">
            <Choices label="View" options={views} value={view} onChange={(next) => setParams({ view: next })} />
          </div>
          <Waits waits={shown.waiting} first={2} onAnswered={at === undefined ? reload : undefined} />
          {view === "graph" && (
            <Graph nodes={outline.nodes} progress={progress} selectedId={chosen?.node.id} onSelect={select} />
          )}
          {view === "timeline" && (
            <Timeline run={shown} isPast={at !== undefined} progress={progress} selected={summary} onSelect={select} />
          )}
          {view === "events" && <EventList events={events} at={at} onSelect={travel} />}
          <History last={now.seq} at={at} event={event} onChange={travel} />
        </div>
        <Boundary key={chosen?.node.id}>
          {chosen ? (
            <NodePanel
              run={now}
              outline={outline}
              at={at === undefined ? undefined : shown.seq}
              progress={chosen}
              summary={summary}
              event={event}
              onChanged={reload}
              onClose={close}
            />
          ) : (
            <Overview run={shown} outline={outline} event={event} />
          )}
        </Boundary>
      </div>
    </div>
  )
}

export const RunPage = ({ runId, params }: { readonly runId: string; readonly params: Params }) => {
  const at = /^[1-9]\d*$/.test(params.at ?? "") ? Number(params.at) : undefined
  const { now, shown, outline, error, reload } = useRun(runId, at)
  useTitle(now ? `${now.workflow} ${now.runId}` : runId)
  if (now && shown && outline) {
    return (
      <>
        {error && !isUnreachable(error) && (
          <Failure error={error}>
            <button type="button" className="link" onClick={() => (travel(undefined), reload())}>
              Try again
            </button>
          </Failure>
        )}
        <RunView {...{ now, shown, outline, at, params, reload }} />
      </>
    )
  }
  if (error === undefined) return <Loading />
  return (
    <Empty icon={SearchX} title="This run cannot be shown">
      <p role="alert">{error.message}</p>
      <div className="actions">
        <button type="button" onClick={reload}>
          Try again
        </button>
        <a className="button" href={href([])}>
          Go to the runs
        </a>
      </div>
    </Empty>
  )
}
