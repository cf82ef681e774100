import { useEffect, useEffectEvent, useRef } from "react"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import { api } from "./api.ts"
import { useVisible } from "./useQuery.ts"

/** How often a run that has ended is looked at again, since a retry would reopen it. */
const againMs = 2000

/** Gives each event of a run once, from the first `afterSeq` that is set, for as long as one is. */
export const useFollow = (runId: string, afterSeq: number | undefined, onEvent: (event: RunEvent) => void): void => {
  const seen = useRef<number>(undefined)
  const isWanted = useVisible() && afterSeq !== undefined
  const start = useEffectEvent(() => (seen.current ??= afterSeq))
  const take = useEffectEvent(onEvent)
  useEffect(() => {
    if (!isWanted) return
    const stop = new AbortController()
    const { signal } = stop
    const follow = async () => {
      for await (const event of api().events(runId, { afterSeq: start(), signal })) {
        if (signal.aborted) return
        seen.current = event.seq
        take(event)
      }
    }
    void (async () => {
      while (!signal.aborted) {
        // The shell says when the server is away. Here it is enough to try again.
        await follow().catch(() => {})
        await new Promise((resolve) => setTimeout(resolve, againMs))
      }
    })()
    return () => stop.abort()
  }, [runId, isWanted])
}
