import { memo } from "react"
import type { TalkLatency, TalkTurn } from "../../browser/index.ts"
import { Fold } from "../ui/Fold.tsx"
import { formatClock, formatDuration } from "../ui/format.ts"
import { Section } from "../ui/Section.tsx"
import { StatusIcon } from "../ui/Status.tsx"
import { useTail } from "../ui/useTail.ts"
import { Text } from "../values/Text.tsx"

const latencies: ReadonlyArray<readonly [keyof TalkLatency, string]> = [
  ["transcriptMs", "transcript"],
  ["firstTextMs", "first text"],
  ["firstAudioMs", "first audio"],
  ["playbackMs", "playing"]
]

const Turn = memo(({ turn }: { readonly turn: TalkTurn }) => {
  const { role, text, final, call, atMs, heardMs, latency } = turn
  if (call !== undefined) {
    const summary = (
      <>
        <StatusIcon status={final ? "finished" : "running"} />
        <strong>{call.name}</strong>
        <span className="id">{call.arguments}</span>
      </>
    )
    return (
      <li data-role={role} className="folds">
        <Fold summary={summary}>
          <Section title="Arguments">
            <Text text={call.arguments} />
          </Section>
          <Section title="Result">
            <Text text={text} />
          </Section>
        </Fold>
      </li>
    )
  }
  return (
    <li data-role={role} aria-busy={!final}>
      <p>{text || (final ? "(no words)" : "…")}</p>
      <small>
        <span>{`${role === "user" ? "You" : "Assistant"} ${formatClock(atMs)}`}</span>
        {latencies.map(
          ([key, name]) =>
            latency[key] !== undefined && <span key={key}>{`${name} ${formatDuration(latency[key])}`}</span>
        )}
        {heardMs !== undefined && <span data-tone="waiting">interrupted after {formatDuration(heardMs)}</span>}
      </small>
    </li>
  )
})

/** The transcript. It follows the newest turn until the reader scrolls up. */
export const Turns = ({ turns }: { readonly turns: ReadonlyArray<TalkTurn> }) => {
  const { ref, onScroll } = useTail<HTMLDivElement>(turns)
  return (
    <div ref={ref} className="turns" role="log" aria-label="Transcript" tabIndex={0} onScroll={onScroll}>
      <ol>
        {turns.map((turn, index) => (
          <Turn key={index} turn={turn} />
        ))}
      </ol>
    </div>
  )
}
