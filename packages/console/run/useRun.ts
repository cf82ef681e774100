import { useRef, useState } from "react"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import { api } from "../data/api.ts"
import { useFollow } from "../data/useFollow.ts"
import { useQuery } from "../data/useQuery.ts"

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
  const outline = useQuery(() => api().outline(runId), runId)
  useFollow(runId, now.data?.seq, (event) => {
    now.reload()
    if ("source" in event && event.source !== undefined) outline.reload()
  })
  return {
    now: now.data,
    shown: (at !== undefined && past.data) || now.data,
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
