import { ChevronLeft, ChevronRight } from "lucide-react"
import type { NodeSummary } from "../../../runtime/protocol.ts"
import { setParams } from "../data/route.ts"
import { formatCount } from "../ui/format.ts"
import { statuses } from "../ui/Status.tsx"

/** So many on each side of the one shown are in the menu. The timeline has them all. */
const reach = 100

/** Chooses among the passes of a loop, or the items of an `each`. */
export const Passes = ({ runs, shown }: { readonly runs: ReadonlyArray<NodeSummary>; readonly shown: NodeSummary }) => {
  const index = runs.indexOf(shown)
  const show = (pass: string | undefined) => pass && setParams({ node: shown.nodeId, pass })
  const step = (label: string, to: NodeSummary | undefined, Icon: typeof ChevronLeft) => (
    <button type="button" className="icon" aria-label={label} aria-disabled={!to} onClick={() => show(to?.position)}>
      <Icon />
    </button>
  )
  return (
    <div className="passes">
      {step("Previous iteration", runs[index - 1], ChevronLeft)}
      <select aria-label="Iteration" value={shown.position} onChange={({ target }) => show(target.value)}>
        {runs.slice(Math.max(0, index - reach), index + reach).map(({ position, status }) => (
          <option key={position} value={position}>
            {`Iteration ${position} · ${statuses[status].label}`}
          </option>
        ))}
      </select>
      {step("Next iteration", runs[index + 1], ChevronRight)}
      <span className="figure">{`${formatCount(index + 1)} of ${formatCount(runs.length)}`}</span>
    </div>
  )
}
