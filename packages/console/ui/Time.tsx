import { useEffect, useState } from "react"
import { formatDuration, formatRelative } from "./format.ts"

/** The time, which moves on every `everyMs`, or never. */
export const useNow = (everyMs: number | undefined): number => {
  const [now, setNow] = useState(Date.now)
  useEffect(() => {
    if (everyMs === undefined) return
    const timer = setInterval(() => setNow(Date.now()), everyMs)
    return () => clearInterval(timer)
  }, [everyMs])
  return now
}

export const Time = ({ atMs }: { readonly atMs: number }) => (
  <time title={new Date(atMs).toLocaleString()}>{formatRelative(atMs, useNow(1000))}</time>
)

/** Without `toMs`, it counts on. */
export const Elapsed = ({ fromMs, toMs }: { readonly fromMs: number; readonly toMs: number | undefined }) => {
  const now = useNow(toMs === undefined ? 1000 : undefined)
  const ms = toMs === undefined ? Math.floor((now - fromMs) / 1000) * 1000 : toMs - fromMs
  return <span className="figure">{toMs === undefined && ms < 1000 ? "0 s" : formatDuration(ms)}</span>
}
