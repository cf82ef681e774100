import { useEffect, useMemo, useSyncExternalStore } from "react"

// The place is kept after the `#`, so the server has one page to serve, under whatever path a proxy gives it.

export type Params = Readonly<Record<string, string | undefined>>

export const href = (path: ReadonlyArray<string>, params: Params = {}): string => {
  const query = new URLSearchParams(Object.entries(params).flatMap(([key, value]) => (value ? [[key, value]] : [])))
  return `#/${path.map(encodeURIComponent).join("/")}${query.size > 0 ? `?${query}` : ""}`
}

export const runHref = (runId: string, params?: Params): string => href(["runs", runId], params)

const decode = (part: string) => {
  try {
    return decodeURIComponent(part)
  } catch {
    return part
  }
}

const parse = (hash: string): { readonly path: ReadonlyArray<string>; readonly params: Params } => {
  const [path = "", ...query] = hash.slice(1).split("?")
  return {
    path: path.split("/").filter(Boolean).map(decode),
    params: Object.fromEntries(new URLSearchParams(query.join("?")))
  }
}

export const go = (to: string): void => location.assign(to)

/** Browsers refuse a page that rewrites its address much more often, as dragging through a run's history would. */
const rewriteMs = 350

const listeners = new Set<() => void>()
let hash = location.hash
let rewriting: ReturnType<typeof setTimeout> | undefined

const publish = (next: string) => {
  hash = next
  for (const listener of listeners) listener()
}

const rewrite = () => {
  rewriting = undefined
  if (location.hash === hash) return
  history.replaceState(null, "", hash)
  rewriting = setTimeout(rewrite, rewriteMs)
}

addEventListener("popstate", () => publish(location.hash))

/** Changes what is shown within a page. Back still leaves the page. */
export const setParams = (change: Params): void => {
  const { path, params } = parse(hash)
  publish(href(path, { ...params, ...change }))
  if (rewriting === undefined) rewrite()
}

const subscribe = (listener: () => void) => {
  listeners.add(listener)
  return () => void listeners.delete(listener)
}

export const useRoute = () => {
  const current = useSyncExternalStore(subscribe, () => hash)
  return useMemo(() => parse(current), [current])
}

export const useTitle = (title: string): void =>
  useEffect(() => void (document.title = `${title} · Effectoon`), [title])
