import { BellOff, BellRing } from "lucide-react"
import type { Alert } from "../../telemetry/alerts/Alert.ts"
import { api } from "../data/api.ts"
import { runHref, useTitle } from "../data/route.ts"
import { useAction } from "../data/useAction.ts"
import { useQuery } from "../data/useQuery.ts"
import { Empty, Failure, Loading } from "../ui/Notice.tsx"
import { Time } from "../ui/Time.tsx"
import { decider } from "../waits/DecisionDialog.tsx"

const tones = { info: "busy", warning: "waiting", critical: "bad" } as const
const hourMs = 3_600_000

const Row = ({ alert, onChanged }: { readonly alert: Alert; readonly onChanged: () => void }) => {
  const { alertId, runId, status, severity, occurrenceCount } = alert
  const { error, perform } = useAction()
  const by = decider.get() || undefined
  const actions = [
    ["Acknowledge", status === "firing", () => api().acknowledgeAlert(alertId, { by })],
    ["Silence 1h", status !== "silenced", () => api().silenceAlert(alertId, { untilMs: Date.now() + hourMs })],
    ["Resolve", true, () => api().resolveAlert(alertId, { by })]
  ] as const
  return (
    <li>
      <span className="tile" data-tone={status === "firing" ? tones[severity] : "quiet"}>
        <BellRing />
      </span>
      <div>
        <strong>{alert.message}</strong>
        <small>
          <a href={runHref(runId, { node: alert.nodeId })}>{`${alert.workflow} / ${runId}`}</a>
          {` · ${severity} · ${status}${occurrenceCount > 1 ? ` · ${occurrenceCount} times` : ""} · `}
          <Time atMs={alert.firedAtMs} />
        </small>
        <Failure error={error} />
      </div>
      <span className="actions">
        {actions.map(
          ([label, applies, act]) =>
            applies &&
            status !== "resolved" && (
              <button key={label} type="button" className="small" onClick={() => perform(() => act().then(onChanged))}>
                {label}
              </button>
            )
        )}
      </span>
    </li>
  )
}

/** Those that fire come first, however many newer ones have been dealt with. */
const load = async () => {
  const [firing, recent] = await Promise.all([api().alerts({ status: "firing" }), api().alerts()])
  return [...new Map([...firing, ...recent].map((alert) => [alert.alertId, alert])).values()]
}

export const AlertsPage = () => {
  const { data: alerts, error, reload } = useQuery(load, undefined, 2000)
  useTitle("Alerts")
  return (
    <div className="page">
      <header>
        <h1>Alerts</h1>
      </header>
      {alerts === undefined ? (
        error ? (
          <Failure error={error} />
        ) : (
          <Loading />
        )
      ) : alerts.length === 0 ? (
        <div className="card">
          <Empty icon={BellOff} title="No alerts">
            <p>
              A workflow's <code>alerts</code> raise one when a run fails, passes its budget or waits too long for an
              approval.
            </p>
          </Empty>
        </div>
      ) : (
        <ul className="card list">
          {alerts.map((alert) => (
            <Row key={alert.alertId} alert={alert} onChanged={reload} />
          ))}
        </ul>
      )}
    </div>
  )
}
