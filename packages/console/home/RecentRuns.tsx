import { CornerDownRight, Inbox, ListFilter } from "lucide-react"
import { isOver } from "../../../runtime/journal/RunState.ts"
import type { RunSummary } from "../../../runtime/protocol.ts"
import { api } from "../data/api.ts"
import { go, href, type Params, runHref, setParams } from "../data/route.ts"
import { useQuery } from "../data/useQuery.ts"
import { Empty, Failure, Loading } from "../ui/Notice.tsx"
import { runStatuses, StatusBadge, statuses } from "../ui/Status.tsx"
import { Elapsed, Time } from "../ui/Time.tsx"

const Row = ({ run }: { readonly run: RunSummary }) => (
  <tr onClick={({ target }) => !(target as Element).closest("a") && go(runHref(run.runId))}>
    <td>
      <StatusBadge status={run.status} />
    </td>
    <th scope="row">
      <a href={runHref(run.runId)}>
        {run.parentRunId && <CornerDownRight role="img" aria-label="Child run" />} {run.workflow}
      </a>
    </th>
    <td className="id">{run.runId}</td>
    <td>
      <Time atMs={run.createdAtMs} />
    </td>
    <td>
      <Elapsed fromMs={run.createdAtMs} toMs={isOver(run.status) ? run.updatedAtMs : undefined} />
    </td>
  </tr>
)

const Table = ({ runs }: { readonly runs: ReadonlyArray<RunSummary> }) => (
  <table className="runs">
    <thead>
      <tr>
        {["Status", "Workflow", "Run", "Started", "Duration"].map((name) => (
          <th key={name}>{name}</th>
        ))}
      </tr>
    </thead>
    <tbody>
      {runs.map((run) => (
        <Row key={run.runId} run={run} />
      ))}
    </tbody>
  </table>
)

export const RecentRuns = ({ params }: { readonly params: Params }) => {
  const { workflow, after } = params
  const status = runStatuses.find((it) => it === params.status)
  const { data, error } = useQuery(() => api().list({ status, workflow, after }), params, 1000)
  const names = new Set([...(data?.runs.map((run) => run.workflow) ?? []), ...(workflow ? [workflow] : [])])
  const filterBy = (key: string) => (event: { target: { value: string } }) =>
    setParams({ [key]: event.target.value, after: undefined })

  const nothing =
    status || workflow || after ? (
      <Empty icon={ListFilter} title="No run matches">
        <a href={href([])}>Show all runs</a>
      </Empty>
    ) : (
      <Empty icon={Inbox} title="No runs yet">
        <p>
          <a href={href(["workflows"])}>Start a workflow</a>, or use <code>effectoon run FILE</code> in this folder.
          Runs appear here as they begin.
        </p>
      </Empty>
    )

  return (
    <section aria-label="Recent runs">
      <header>
        <h2>Recent</h2>
        <select aria-label="Workflow" value={workflow ?? ""} onChange={filterBy("workflow")}>
          <option value="">All workflows</option>
          {[...names].toSorted().map((name) => (
            <option key={name} value={name}>
              {name}
            </option>
          ))}
        </select>
        <select aria-label="Status" value={status ?? ""} onChange={filterBy("status")}>
          <option value="">Any status</option>
          {runStatuses.map((it) => (
            <option key={it} value={it}>
              {statuses[it].label}
            </option>
          ))}
        </select>
      </header>
      {data === undefined && error ? (
        <Failure error={error} />
      ) : (
        <div className="card">
          {data === undefined ? <Loading /> : data.runs.length === 0 ? nothing : <Table runs={data.runs} />}
        </div>
      )}
      <footer className="actions">
        {after && (
          <a className="button" href={href([], { status, workflow })}>
            Newest
          </a>
        )}
        {data?.next && (
          <a className="button" href={href([], { status, workflow, after: data.next })}>
            Older
          </a>
        )}
      </footer>
    </section>
  )
}
