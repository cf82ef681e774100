import { CirclePause, Play, SquareTerminal } from "lucide-react"
import type { RunDetail } from "../../../runtime/protocol.ts"
import { api } from "../data/api.ts"
import { useAction } from "../data/useAction.ts"
import { useQuery } from "../data/useQuery.ts"
import { Failure } from "../ui/Notice.tsx"
import { useNow } from "../ui/Time.tsx"

/** A run is without an owner for a moment whenever it is handed to one. */
const quietMs = 2000

/** A hijack is the last thing that the run stores until it is given back, but for one checkpoint. */
const hijackOf = async ({ runId, seq }: RunDetail) => {
  for await (const event of api().events(runId, {
    afterSeq: Math.max(0, seq - 2),
    types: ["RunHijacked"],
    follow: false
  }))
    if (event.type === "RunHijacked") return event
}

const Reason = ({ run }: { readonly run: RunDetail }) => {
  const { data: hijack } = useQuery(() => hijackOf(run), run.seq)
  const { isBusy, error, perform } = useAction()
  if (run.owner !== null) {
    return (
      hijack && (
        <p className="banner" data-tone="busy" role="status">
          <SquareTerminal /> Somebody has taken over {hijack.nodeId} in {hijack.engine} at a terminal. The run goes on
          when they leave.
        </p>
      )
    )
  }
  return (
    <div className="banner" data-tone="waiting" role="status">
      <CirclePause /> No process is driving this run, as after a revert or an interruption.
      <button
        type="button"
        className="small"
        aria-disabled={isBusy}
        onClick={() => perform(() => api().resume(run.runId))}
      >
        <Play /> Resume
      </button>
      <Failure error={error} />
    </div>
  )
}

/** Says why a run that is called running does not move, where that is not a step at work. */
export const Standstill = ({ run }: { readonly run: RunDetail }) =>
  useNow(1000) - run.updatedAtMs > quietMs && <Reason run={run} />
