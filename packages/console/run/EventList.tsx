import { Download } from "lucide-react"
import { useMemo, useState } from "react"
import type { Json } from "../../../dsl/Json.ts"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import { download } from "../ui/download.ts"
import { Filter } from "../ui/Filter.tsx"
import { formatDuration } from "../ui/format.ts"
import { Loading } from "../ui/Notice.tsx"
import { Rows } from "../ui/Rows.tsx"
import { Value } from "../values/Value.tsx"
import { gistOf, placeOf, toneOf } from "./describe.ts"

export const EventValue = ({ event }: { readonly event: RunEvent | undefined }) =>
  event && <Value title={`Event ${event.seq}`} value={event as Json} />

interface EventListProps {
  readonly events: ReadonlyArray<RunEvent>
  readonly at: number | undefined
  readonly onSelect: (seq: number) => void
}

/** The journal. Choosing an event shows the run as it was then. */
export const EventList = ({ events, at, onSelect }: EventListProps) => {
  const [filter, setFilter] = useState("")
  const shown = useMemo(() => {
    const wanted = filter.toLowerCase()
    return wanted ? events.filter((event) => `${event.type} ${placeOf(event)}`.toLowerCase().includes(wanted)) : events
  }, [events, filter])
  const [first] = events
  if (first === undefined) return <Loading />
  const save = () => download(`${first.runId}.ndjson`, events.map((event) => `${JSON.stringify(event)}\n`).join(""))
  return (
    <div className="events">
      <header>
        <Filter label="Type or node" value={filter} onChange={setFilter} />
        <button type="button" className="icon small" aria-label="Save the events" title="Save" onClick={save}>
          <Download />
        </button>
      </header>
      <Rows
        label="Events"
        items={shown}
        selected={shown.findIndex(({ seq }) => seq === at)}
        onSelect={({ seq }) => onSelect(seq)}
      >
        {(event) => (
          <>
            <span className="figure">{event.seq}</span>
            <span className="dot" data-tone={toneOf(event)} />
            <strong>{event.type}</strong>
            <span className="id">{placeOf(event)}</span>
            <span className="muted">{gistOf(event)}</span>
            <span className="figure">+{formatDuration(event.timestampMs - first.timestampMs)}</span>
          </>
        )}
      </Rows>
    </div>
  )
}
