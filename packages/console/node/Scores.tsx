import type { Score } from "../../../runtime/protocol.ts"
import { Section } from "../ui/Section.tsx"

export const Scores = ({ scores }: { readonly scores: ReadonlyArray<Score> }) =>
  scores.length > 0 && (
    <Section title="Scores">
      {scores.map(({ scorerId, score, reason, error }) => (
        <div key={scorerId} className="score">
          <span>{scorerId}</span>
          {score === undefined ? (
            <span data-tone="bad">No score</span>
          ) : (
            <progress aria-label={scorerId} value={score} />
          )}
          <span className="figure">{score?.toFixed(2)}</span>
          <small>{error?.message ?? reason}</small>
        </div>
      ))}
    </Section>
  )
