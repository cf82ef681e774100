import {
  Ban,
  Circle,
  CircleArrowRight,
  CircleCheck,
  CircleDashed,
  CircleDot,
  CirclePause,
  CircleX,
  Clock,
  Hand,
  LoaderCircle,
  type LucideIcon,
  Radio,
  RotateCw
} from "lucide-react"
import type { Status } from "../../../runtime/journal/Event.ts"
import type { NodeSummary } from "../../../runtime/protocol.ts"

export type AnyStatus = Status | NodeSummary["status"] | "pending"
export type Tone = "good" | "bad" | "busy" | "waiting" | "quiet"

/** Each status has a shape and a word as well as a colour. */
type Look = { readonly label: string; readonly tone: Tone; readonly Icon: LucideIcon }

const ofRuns: Record<Status, Look> = {
  running: { label: "Running", tone: "busy", Icon: LoaderCircle },
  "waiting-approval": { label: "Needs approval", tone: "waiting", Icon: Hand },
  "waiting-event": { label: "Awaits signal", tone: "waiting", Icon: Radio },
  "waiting-timer": { label: "Sleeping", tone: "waiting", Icon: Clock },
  finished: { label: "Finished", tone: "good", Icon: CircleCheck },
  continued: { label: "Continued", tone: "good", Icon: CircleArrowRight },
  failed: { label: "Failed", tone: "bad", Icon: CircleX },
  cancelled: { label: "Cancelled", tone: "quiet", Icon: Ban }
}

export const runStatuses = Object.keys(ofRuns) as ReadonlyArray<Status>

export const statuses: Record<AnyStatus, Look> = {
  ...ofRuns,
  pending: { label: "Not reached", tone: "quiet", Icon: Circle },
  entered: { label: "Entered", tone: "quiet", Icon: CircleDot },
  retrying: { label: "Retrying", tone: "waiting", Icon: RotateCw },
  waiting: { label: "Waiting", tone: "waiting", Icon: CirclePause },
  skipped: { label: "Skipped", tone: "quiet", Icon: CircleDashed }
}

export const StatusIcon = ({ status }: { readonly status: AnyStatus }) => {
  const { label, tone, Icon } = statuses[status]
  return <Icon className="status-icon" data-tone={tone} data-status={status} role="img" aria-label={label} />
}

export const StatusBadge = ({ status }: { readonly status: AnyStatus }) => {
  const { label, tone, Icon } = statuses[status]
  return (
    <span className="badge" data-tone={tone}>
      <Icon className="status-icon" data-status={status} />
      {label}
    </span>
  )
}
