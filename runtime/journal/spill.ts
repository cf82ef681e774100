import * as Effect from "effect/Effect"
import { type BlobRef, type Blobs, newBlob, type NewBlob } from "../../services/persistence/Blobs.ts"
import type { RunEvent } from "./Event.ts"

const longestLine = 256 * 1024

/** An event as the journal stores it. One that is too long keeps its largest field in a blob, which goes to `keep`. */
export const toLine = (event: RunEvent, keep: (blob: NewBlob) => void): string => {
  const line = JSON.stringify(event)
  if (line.length <= longestLine) return line
  const fields = Object.entries(event).map(([key, value]) => [key, JSON.stringify(value) ?? ""] as const)
  const [spilled, text] = fields.reduce((a, b) => (b[1].length > a[1].length ? b : a))
  const blob = newBlob(Buffer.from(text), "application/json")
  keep(blob)
  return JSON.stringify({ ...event, [spilled]: blob.ref, spilled })
}

/** The event with its spilled field back in place. */
export const unspill = (blobs: Blobs["Service"], { spilled = "", ...event }: RunEvent) => {
  const { blob } = (event as Record<string, unknown>)[spilled] as BlobRef
  return Effect.map(
    blobs.get(blob),
    ({ data }) => ({ ...event, [spilled]: JSON.parse(new TextDecoder().decode(data)) }) as RunEvent
  )
}
