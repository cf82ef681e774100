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

/** Changes what is shown within a page. Back still leaves the page. */
export const setParams = (change: Params): void => {
  const { path, params } = parse(location.hash)
  history.replaceState(null, "", href(path, { ...params, ...change }))
  dispatchEvent(new Event("hashchange"))
}

const subscribe = (listener: () => void) => {
  addEventListener("hashchange", listener)
  return () => removeEventListener("hashchange", listener)
}

export const useRoute = () => {
  const hash = useSyncExternalStore(subscribe, () => location.hash)
  return useMemo(() => parse(hash), [hash])
}

export const useTitle = (title: string): void =>
  useEffect(() => void (document.title = `${title} · Effectoon`), [title])
