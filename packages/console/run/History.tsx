import { ChevronLeft, ChevronRight, History as HistoryIcon } from "lucide-react"
import type { CSSProperties } from "react"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import { formatCount, plural } from "../ui/format.ts"
import { placeOf } from "./describe.ts"

interface HistoryProps {
  readonly last: number
  readonly at: number | undefined
  readonly event: RunEvent | undefined
  /** With nothing, back to the present. */
  readonly onChange: (seq: number | undefined) => void
}

/** Steps through a run, an event at a time. */
export const History = ({ last, at, event, onChange }: HistoryProps) => {
  const seq = at ?? last
  const goTo = (next: number) => onChange(next >= last ? undefined : Math.max(1, next))
  const words =
    at === undefined
      ? `Latest · ${plural(last, "event")}`
      : `${formatCount(at)} of ${formatCount(last)}${event ? ` · ${event.type} ${placeOf(event)}` : ""}`
  return (
    <div className="history" data-past={at !== undefined}>
      <HistoryIcon />
      <button
        type="button"
        className="icon small"
        aria-label="Step back"
        aria-disabled={seq === 1}
        onClick={() => goTo(seq - 1)}
      >
        <ChevronLeft />
      </button>
      <input
        type="range"
        aria-label="History"
        aria-valuetext={words}
        style={{ "--passed": `${(100 * (seq - 1)) / Math.max(1, last - 1)}%` } as CSSProperties}
        min={1}
        max={last}
        value={seq}
        onChange={({ target }) => goTo(target.valueAsNumber)}
      />
      <button
        type="button"
        className="icon small"
        aria-label="Step forward"
        aria-disabled={at === undefined}
        onClick={() => goTo(seq + 1)}
      >
        <ChevronRight />
      </button>
      <span className="figure">{words}</span>
      <button type="button" className="small" aria-disabled={at === undefined} onClick={() => onChange(undefined)}>
        Now
      </button>
    </div>
  )
}
