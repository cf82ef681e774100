import { useRef, useState } from "react"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import type { StoredSource } from "../../../runtime/journal/source.ts"
import { api } from "../data/api.ts"
import { useFollow } from "../data/useFollow.ts"
import { useQuery } from "../data/useQuery.ts"

/** The run's own outline route would fold its whole journal a second time, and knows only the present. */
const outlineIn = async (source: string) =>
  (JSON.parse(await (await api().blob(source)).text()) as StoredSource).outline

/** A run as it is now, and as it is to be shown, which with `at` is after that event. The server folds both. */
export const useRun = (runId: string, at: number | undefined) => {
  const [pollMs, setPollMs] = useState<number>()
  const load = async () => {
    const run = await api().get(runId)
    // What a child waits for is no event of this run.
    setPollMs(run.nodes.some(({ childRunId, status }) => childRunId && status === "running") ? 2000 : undefined)
    return run
  }
  const now = useQuery(load, runId, pollMs)
  const past = useQuery(async () => (at === undefined ? undefined : api().get(runId, { at })), at)
  const shown = (at !== undefined && past.data) || now.data
  const outline = useQuery(async () => shown && outlineIn(shown.source), shown?.source)
  useFollow(runId, now.data?.seq, now.reload)
  return {
    now: now.data,
    shown,
    outline: outline.data,
    error: now.error ?? outline.error ?? past.error,
    reload: () => (now.reload(), void (outline.error && outline.reload()))
  }
}

/** A run's events, which are fetched only once they are wanted, and drawn a batch at a time. */
export const useEvents = (runId: string, isWanted: boolean): ReadonlyArray<RunEvent> => {
  const [events, setEvents] = useState<ReadonlyArray<RunEvent>>([])
  const batch = useRef<Array<RunEvent>>([])
  const flush = () => {
    const taken = batch.current.splice(0)
    setEvents((before) => before.concat(taken))
  }
  useFollow(runId, isWanted ? 0 : undefined, (event) => batch.current.push(event) === 1 && setTimeout(flush, 50))
  return events
}
