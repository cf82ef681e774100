import { useMemo, useState } from "react"
import { isOver } from "../../../runtime/journal/RunState.ts"
import type { NodeSummary, RunDetail } from "../../../runtime/protocol.ts"
import { nameOf } from "../graph/kinds.ts"
import { isUnderWay, type Progress } from "../graph/progress.ts"
import { Filter } from "../ui/Filter.tsx"
import { formatDuration } from "../ui/format.ts"
import { Rows } from "../ui/Rows.tsx"
import { StatusIcon, statuses } from "../ui/Status.tsx"
import { useNow } from "../ui/Time.tsx"

interface TimelineProps {
  readonly run: RunDetail
  readonly isPast: boolean
  readonly progress: ReadonlyMap<string, Progress>
  readonly selected: NodeSummary | undefined
  readonly onSelect: (nodeId: string, position: string | undefined) => void
}

/** A bar for each time that a node ran, in the order in which they began. */
export const Timeline = ({ run, isPast, progress, selected, onSelect }: TimelineProps) => {
  const [filter, setFilter] = useState("")
  const isStill = isPast || isOver(run.status)
  const nowMs = useNow(isStill ? undefined : 500)
  const rows = useMemo(() => {
    const wanted = filter.toLowerCase()
    const named = run.nodes.map((summary) => {
      const node = progress.get(summary.nodeId)?.node
      return { summary, name: node ? nameOf(node) : summary.nodeId }
    })
    return named.filter(
      ({ summary: { status }, name }) => status !== "entered" && `${name} ${status}`.toLowerCase().includes(wanted)
    )
  }, [run, progress, filter])

  // The steps that a fork kept have its own times, so the run's start is that of them all.
  const [fromMs, toMs] = [run.createdAtMs, isStill ? run.updatedAtMs : Math.max(nowMs, run.updatedAtMs)]
  const spanMs = Math.max(1, toMs - fromMs)
  const share = (ms: number) => `${Math.max(0, Math.min(100, (100 * ms) / spanMs))}%`

  return (
    <div className="timeline">
      <header>
        <Filter label="Node or status" value={filter} onChange={setFilter} />
        <div className="axis" aria-hidden>
          {[0, 1, 2, 3].map((quarter) => (
            <span key={quarter}>{quarter === 0 ? 0 : formatDuration((quarter * spanMs) / 4)}</span>
          ))}
        </div>
      </header>
      <Rows
        label="Timeline"
        items={rows}
        selected={rows.findIndex(({ summary }) => summary === selected)}
        onSelect={({ summary }) => onSelect(summary.nodeId, summary.position)}
      >
        {({ name, summary: { status, position, attempt, startedAtMs, endedAtMs = startedAtMs } }) => {
          const tookMs = (isUnderWay(status) ? toMs : endedAtMs) - startedAtMs
          return (
            <>
              <span className="name">
                <StatusIcon status={status} />
                <strong>{name}</strong>
                <small>
                  {[position && `#${position}`, attempt > 1 && `try ${attempt}`].filter(Boolean).join(" · ")}
                </small>
              </span>
              <span className="track">
                <span
                  data-tone={statuses[status].tone}
                  style={{ left: share(startedAtMs - fromMs), width: share(tookMs) }}
                />
              </span>
              <span className="figure">{formatDuration(tookMs)}</span>
            </>
          )
        }}
      </Rows>
    </div>
  )
}
