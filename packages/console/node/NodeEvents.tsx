import { useState } from "react"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import { gistOf, toneOf } from "../run/describe.ts"
import { EventValue } from "../run/EventList.tsx"
import { Fold } from "../ui/Fold.tsx"
import { formatCount } from "../ui/format.ts"
import { Section } from "../ui/Section.tsx"

/** What happened at a node besides its attempts, such as a decision or a timer. */
export const NodeEvents = ({ events }: { readonly events: ReadonlyArray<RunEvent> }) => {
  const [limit, setLimit] = useState(30)
  if (events.length === 0) return undefined
  return (
    <Section title="Events">
      {events.length > limit && (
        <button type="button" className="link" onClick={() => setLimit(limit * 4)}>
          {formatCount(events.length - limit)} earlier
        </button>
      )}
      <div className="folds">
        {events.slice(-limit).map((event) => (
          <Fold
            key={event.seq}
            summary={
              <>
                <span className="dot" data-tone={toneOf(event)} />
                <strong>{event.type}</strong>
                <span className="muted">{gistOf(event)}</span>
              </>
            }
          >
            <EventValue event={event} />
          </Fold>
        ))}
      </div>
    </Section>
  )
}
