import { api } from "../data/api.ts"
import { useQuery } from "../data/useQuery.ts"
import { Waits } from "../waits/Waits.tsx"

const mostRuns = 200

/** Every approval that waits, however old its run, with the longest wait first. */
export const Approvals = () => {
  const { data, reload } = useQuery(() => api().list({ asking: true, limit: mostRuns }), undefined, 1000)
  const waits = (data?.runs ?? [])
    .flatMap(({ workflow, approvals }) => approvals.map((wait) => ({ ...wait, workflow })))
    .toSorted((a, b) => a.sinceMs - b.sinceMs)
  return (
    <section aria-label="Waiting for approval" hidden={waits.length === 0}>
      <header>
        <h2>
          Waiting for approval{" "}
          <b className="count" data-tone="waiting">
            {waits.length}
            {data?.next && "+"}
          </b>
        </h2>
      </header>
      <Waits waits={waits} first={5} onAnswered={reload} />
    </section>
  )
}
