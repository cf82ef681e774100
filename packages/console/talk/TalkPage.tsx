import { AudioLines, MessagesSquare, Mic } from "lucide-react"
import type { OutlineNode } from "../../../dsl/Outline.ts"
import { addressOf } from "../../../runtime/journal/address.ts"
import type { ConversationList } from "../../server/wire.ts"
import { api } from "../data/api.ts"
import { href, runHref, useTitle } from "../data/route.ts"
import { useQuery } from "../data/useQuery.ts"
import { Empty, Failure, Loading } from "../ui/Notice.tsx"

export const callHref = ({ runId, nodeId, iteration }: ConversationList["conversations"][number]): string =>
  href(["talk", runId], { node: nodeId, pass: iteration })

const converses = ({ does, children = [], otherwise = [] }: OutlineNode): boolean =>
  does === "converse" || children.some(converses) || otherwise.some(converses)

/** The steps that wait for a caller, and the workflows that could. */
export const TalkPage = () => {
  const { data: conversations, error } = useQuery(() => api().conversations(), undefined, 1000)
  const { data: workflows = [] } = useQuery(() => api().workflows(), undefined)
  const talkers = workflows.filter(({ outline }) => outline?.nodes.some(converses))
  useTitle("Talk")
  return (
    <div className="page">
      <header>
        <h1>Talk</h1>
      </header>
      {conversations === undefined && (error ? <Failure error={error} /> : <Loading />)}
      {conversations?.length === 0 && (
        <div className="card">
          <Empty icon={AudioLines} title="No step is waiting for a caller">
            <p>
              Start a workflow that has a <code>converse</code> step with <code>line: client</code>. It appears here
              when the run reaches it.
            </p>
          </Empty>
        </div>
      )}
      <ul className="card list" aria-label="Conversations" hidden={!conversations?.length}>
        {conversations?.map((it) => (
          <li key={callHref(it)}>
            <span className="tile" data-tone={it.attached ? "busy" : "good"}>
              <AudioLines />
            </span>
            <div>
              <strong>{addressOf(it.nodeId, it.iteration)}</strong>
              <small>
                <a href={runHref(it.runId, { node: it.nodeId })}>{it.runId}</a>
                {it.attached ? " · somebody is on the line, and calling takes it over" : " · waiting for a caller"}
              </small>
            </div>
            <a className="button primary" href={callHref(it)}>
              <Mic /> Call
            </a>
          </li>
        ))}
      </ul>
      <section aria-label="Workflows that converse" hidden={talkers.length === 0}>
        <header>
          <h2>Workflows that converse</h2>
        </header>
        <ul className="card list">
          {talkers.map(({ id, outline }) => (
            <li key={id}>
              <span className="tile">
                <MessagesSquare />
              </span>
              <div>
                <strong>{id}</strong>
                <small>{outline?.description}</small>
              </div>
              <a className="button" href={href(["workflows"], { id })}>
                Start
              </a>
            </li>
          ))}
        </ul>
      </section>
    </div>
  )
}
