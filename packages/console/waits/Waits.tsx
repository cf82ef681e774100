import { Clock, Hand, Radio } from "lucide-react"
import { useState } from "react"
import { addressOf } from "../../../runtime/journal/address.ts"
import type { Waiting } from "../../../runtime/protocol.ts"
import { runHref } from "../data/route.ts"
import { formatCount } from "../ui/format.ts"
import { Time } from "../ui/Time.tsx"
import { DecisionDialog } from "./DecisionDialog.tsx"
import { SignalDialog } from "./SignalDialog.tsx"

/** `workflow` is given where waits of many runs are listed together. */
type Wait = Waiting & { readonly workflow?: string }

const kinds = {
  approval: { Icon: Hand, action: "Review", due: "approves itself", title: (wait: Wait) => wait.title },
  signal: {
    Icon: Radio,
    action: "Send",
    due: "times out",
    title: (wait: Wait) => `Waiting for the signal “${wait.name}”`
  },
  timer: { Icon: Clock, action: undefined, due: "wakes", title: () => "Sleeping" }
} as const

interface WaitsProps {
  readonly waits: ReadonlyArray<Wait>
  /** How many are listed until more are asked for. */
  readonly first: number
  /** Without it, they are of the past and cannot be answered. */
  readonly onAnswered: (() => void) | undefined
}

/** What runs wait for, each with the way to answer it. Approvals come first, and timers last. */
export const Waits = ({ waits, first, onAnswered }: WaitsProps) => {
  const [limit, setLimit] = useState(first)
  // A copy, so that what is being read does not change when the list does.
  const [opened, open] = useState<Wait>()
  const close = () => (open(undefined), onAnswered?.())
  return (
    <>
      <ul className="card list" hidden={waits.length === 0}>
        {waits
          .toSorted((a, b) => a.kind.localeCompare(b.kind))
          .slice(0, limit)
          .map((wait) => {
            const { Icon, action, due, title } = kinds[wait.kind]
            const address = addressOf(wait.nodeId, wait.position)
            return (
              <li key={`${wait.runId} ${address}`}>
                <span className="tile" data-tone="waiting">
                  <Icon />
                </span>
                <div>
                  <strong>{title(wait)}</strong>
                  {wait.summary && <p className="brief">{wait.summary}</p>}
                  <small>
                    <a href={runHref(wait.runId, { node: wait.nodeId, pass: wait.position })}>
                      {wait.workflow && `${wait.workflow} / `}
                      {address}
                    </a>
                    {" · "}
                    <Time atMs={wait.sinceMs} />
                    {wait.dueAtMs !== undefined && (
                      <>
                        {` · ${due} `}
                        <Time atMs={wait.dueAtMs} />
                      </>
                    )}
                  </small>
                </div>
                {action && onAnswered && (
                  <button type="button" aria-label={`${action}: ${title(wait)}`} onClick={() => open(wait)}>
                    {action}
                  </button>
                )}
              </li>
            )
          })}
        {waits.length > limit && (
          <li>
            <button type="button" className="link" onClick={() => setLimit(limit + 50)}>
              {formatCount(waits.length - limit)} more
            </button>
          </li>
        )}
      </ul>
      {opened?.kind === "approval" && <DecisionDialog wait={opened} onClose={close} />}
      {opened?.kind === "signal" && <SignalDialog runId={opened.runId} wait={opened} onClose={close} />}
    </>
  )
}
