import { CircleAlert, FilePlus2, Workflow } from "lucide-react"
import { useMemo, useState } from "react"
import type { Diagnostic } from "../../../dsl/Diagnostic.ts"
import type { Outline } from "../../../dsl/Outline.ts"
import { api } from "../data/api.ts"
import { href, useTitle } from "../data/route.ts"
import { useQuery } from "../data/useQuery.ts"
import { Graph } from "../graph/Graph.tsx"
import { progressOf } from "../graph/progress.ts"
import { plural } from "../ui/format.ts"
import { Empty, Failure, Loading } from "../ui/Notice.tsx"
import { StartForm } from "./StartForm.tsx"

const Preview = ({ outline: { nodes } }: { readonly outline: Outline }) => {
  const progress = useMemo(() => progressOf(nodes, { nodes: [], status: "running" }), [nodes])
  const [selectedId, select] = useState<string>()
  return <Graph nodes={nodes} progress={progress} selectedId={selectedId} onSelect={select} />
}

const Mistake = ({ diagnostic: { place, ...error } }: { readonly diagnostic: Diagnostic }) => (
  <Failure error={error}>
    {place && <pre>{`${place.file}:${place.line}:${place.column}\n${place.source}`}</pre>}
  </Failure>
)

/** The workflows in the server's folder, and for one of them its graph and the form that starts it. */
export const WorkflowsPage = ({ chosenId }: { readonly chosenId: string | undefined }) => {
  const { data: workflows, error } = useQuery(() => api().workflows(), undefined, 5000)
  useTitle("Workflows")
  if (workflows === undefined) return <div className="page">{error ? <Failure error={error} /> : <Loading />}</div>
  const chosen = workflows.find(({ id }) => id === chosenId) ?? workflows.find(({ outline }) => outline) ?? workflows[0]
  if (chosen === undefined) {
    return (
      <Empty icon={FilePlus2} title="No workflows in the server's folder">
        <p>
          Run <code>effectoon init</code> there, or add a <code>.toon</code> file. It appears here without a restart.
        </p>
      </Empty>
    )
  }
  const { id, outline, diagnostics } = chosen
  return (
    <div className="split workflows">
      <nav aria-label="Workflows">
        {workflows.map((it) => (
          <a key={it.file} href={href(["workflows"], { id: it.id })} aria-current={it === chosen ? "true" : undefined}>
            {it.outline ? <Workflow /> : <CircleAlert data-tone="bad" role="img" aria-label="Invalid" />}
            <span>{it.id}</span>
          </a>
        ))}
      </nav>
      <div className="stage" key={`graph ${id}`}>
        {outline ? (
          <Preview outline={outline} />
        ) : (
          <Empty icon={CircleAlert} title={`This workflow has ${plural(diagnostics.length, "mistake")}`}>
            <p>Mend the file, and it can be started from here.</p>
          </Empty>
        )}
      </div>
      <aside aria-label="Start" key={id}>
        <header>
          <div>
            <h1>{outline?.name ?? id}</h1>
            <small>{chosen.file.split(/[\\/]/).at(-1)}</small>
          </div>
          {outline && <a href={href([], { workflow: outline.name })}>Its runs</a>}
        </header>
        <div className="stack">
          {outline && <StartForm key={JSON.stringify(outline.input)} workflowId={id} outline={outline} />}
          {diagnostics.map((diagnostic, index) => (
            <Mistake key={index} diagnostic={diagnostic} />
          ))}
        </div>
      </aside>
    </div>
  )
}
