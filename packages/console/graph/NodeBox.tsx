import { memo } from "react"
import { formatCount, formatDuration } from "../ui/format.ts"
import { StatusIcon, statuses } from "../ui/Status.tsx"
import { captionOf, iconOf, nameOf } from "./kinds.ts"
import type { Box } from "./layout.ts"
import type { Progress } from "./progress.ts"

/** How often it ran, or else how long it took. */
const figureOf = ({ runs }: Progress) => {
  const [only, second] = runs
  if (second !== undefined) {
    const done = runs.filter(({ status }) => status === "finished").length
    return done === runs.length ? `×${formatCount(done)}` : `${formatCount(done)}/${formatCount(runs.length)}`
  }
  if (only !== undefined && only.attempt > 1) return `try ${only.attempt}`
  return only?.status === "finished" ? formatDuration((only.endedAtMs ?? 0) - only.startedAtMs) : undefined
}

interface NodeBoxProps {
  readonly id: string
  readonly box: Box
  readonly progress: Progress
  readonly isSelected: boolean
  readonly onSelect: (nodeId: string) => void
}

export const NodeBox = memo(({ id, box, progress, isSelected, onSelect }: NodeBoxProps) => {
  const { node, isGroup, x: left, y: top, width, height } = box
  const { status } = progress
  const [Icon, name, caption] = [iconOf(node), nameOf(node), captionOf(node)]
  return (
    <div
      className={isGroup ? "group" : "node"}
      data-tone={statuses[status].tone}
      data-status={status}
      style={{ left, top, width, height }}
    >
      <button
        id={id}
        type="button"
        role="option"
        tabIndex={-1}
        aria-selected={isSelected}
        aria-label={`${name}: ${statuses[status].label}`}
        title={name}
        onClick={() => onSelect(node.id)}
      >
        <span className="tile">
          <Icon />
        </span>
        <strong>{name}</strong>
        {caption !== name && <small>{caption}</small>}
        {!isGroup && <StatusIcon status={status} />}
        {!isGroup && <span className="figure">{figureOf(progress)}</span>}
      </button>
    </div>
  )
})
