export const formatCount = (count: number): string => count.toLocaleString("en")

export const plural = (count: number, one: string, many = `${one}s`): string =>
  `${formatCount(count)} ${count === 1 ? one : many}`

const units = [
  ["d", 86_400],
  ["h", 3600],
  ["m", 60],
  ["s", 1]
] as const

export const formatDuration = (ms: number): string => {
  if (ms < 999.5) return `${Math.max(0, Math.round(ms))} ms`
  if (ms < 59_500) return `${Number((ms / 1000).toPrecision(ms < 10_000 ? 3 : 2))} s`
  const seconds = Math.round(ms / 1000)
  const index = units.findIndex(([, size]) => seconds >= size)
  const [[large, largeSize], [small, smallSize]] = [units[index]!, units[index + 1]!]
  const rest = Math.floor((seconds % largeSize) / smallSize)
  return `${Math.floor(seconds / largeSize)}${large}${rest > 0 ? ` ${rest}${small}` : ""}`
}

/** `3m ago`, or `in 2h`. */
export const formatRelative = (atMs: number, nowMs: number): string => {
  const seconds = Math.abs(nowMs - atMs) / 1000
  if (seconds < 5) return atMs - nowMs > 1000 ? "in a moment" : "just now"
  const [unit, size] = units.find(([, size]) => seconds >= size)!
  const span = `${Math.floor(seconds / size)}${unit}`
  return atMs > nowMs ? `in ${span}` : `${span} ago`
}

export const formatBytes = (bytes: number): string =>
  bytes < 1000 ? `${bytes} B` : bytes < 1e6 ? `${(bytes / 1000).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`

export const formatCost = (usd: number): string => `$${usd.toFixed(usd < 1 ? 4 : 2)}`

export const formatUsage = (usage: { inputTokens: number; outputTokens: number; costUsd: number }): string =>
  [
    `${formatCount(usage.inputTokens)} in`,
    `${formatCount(usage.outputTokens)} out`,
    ...(usage.costUsd > 0 ? [formatCost(usage.costUsd)] : [])
  ].join(" · ")

/** `1:05`, for a place in a recording. */
export const formatClock = (ms: number): string =>
  `${Math.floor(ms / 60_000)}:${String(Math.floor(ms / 1000) % 60).padStart(2, "0")}`
