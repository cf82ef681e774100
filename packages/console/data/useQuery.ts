import { useEffect, useEffectEvent, useRef, useState, useSyncExternalStore } from "react"
import { isUnreachable } from "./api.ts"

export interface Query<A> {
  /** The newest answer. It stays while the next is on its way, and when that fails. */
  readonly data: A | undefined
  readonly error: Error | undefined
  readonly reload: () => void
}

export const asError = (cause: unknown): Error => (cause instanceof Error ? cause : new Error(String(cause)))

const subscribe = (listener: () => void) => {
  document.addEventListener("visibilitychange", listener)
  return () => document.removeEventListener("visibilitychange", listener)
}

/** A browser has six connections to a server, so tabs that nobody looks at must hold none. */
export const useVisible = (): boolean => useSyncExternalStore(subscribe, () => !document.hidden)

/** Calls `work` as often as asked, but one at a time, and rests for as long as it took. No request for it is lost. */
const paced = (work: () => Promise<void>) => {
  let [isBusy, isAsked] = [false, false]
  return async () => {
    isAsked = true
    if (isBusy) return
    for (isBusy = true; isAsked;) {
      isAsked = false
      const startedAt = performance.now()
      await work()
      await new Promise((resolve) => setTimeout(resolve, Math.min(1000, Math.max(50, performance.now() - startedAt))))
    }
    isBusy = false
  }
}

/** Loads again when `key` changes, and every `everyMs` while the tab is in view, and until the server answers. */
export const useQuery = <A>(load: () => Promise<A>, key: unknown, everyMs?: number): Query<A> => {
  const [state, setState] = useState<{ readonly data?: A; readonly error?: Error }>({})
  const latest = useRef(load)
  useEffect(() => void (latest.current = load))
  const [reload] = useState(() =>
    paced(() =>
      latest.current().then(
        (data) => setState({ data }),
        (cause) => setState(({ data }) => ({ data, error: asError(cause) }))
      )
    )
  )
  useEffect(() => void reload(), [key, reload])

  const isVisible = useVisible()
  const pollMs = everyMs ?? (isUnreachable(state.error) ? 2000 : undefined)
  const tick = useEffectEvent(reload)
  useEffect(() => {
    if (pollMs === undefined || !isVisible) return
    const timer = setInterval(tick, pollMs)
    return () => clearInterval(timer)
  }, [pollMs, isVisible])

  return { data: state.data, error: state.error, reload }
}
