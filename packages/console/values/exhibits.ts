import { isRecord, type Json } from "../../../dsl/Json.ts"
import type { BlobRef } from "../../../services/persistence/Blobs.ts"

/** The eigenvalue exp(mu + i·omega). */
export interface Polar {
  readonly mu: number
  readonly omega: number
}

/** A part of a value that is better played, plotted or coloured than read as JSON. */
export type Exhibit = { readonly path: string } & (
  | { readonly kind: "blob"; readonly blob: BlobRef }
  | { readonly kind: "eigenvalues"; readonly eigenvalues: ReadonlyArray<Polar> }
  | { readonly kind: "diff"; readonly patch: string }
)

const [mostExhibits, mostLooks] = [6, 2000]

export const isBlobRef = (value: unknown): value is BlobRef =>
  isRecord(value) &&
  typeof value.blob === "string" &&
  /^sha256:[\da-f]{64}$/.test(value.blob) &&
  typeof value.mediaType === "string" &&
  typeof value.bytes === "number"

const isNumbers = (value: unknown): value is Array<number> =>
  Array.isArray(value) && value.length > 0 && value.every((item) => typeof item === "number")

const isPolar = (value: unknown): value is { mu: number | null; omega: number } =>
  isRecord(value) && typeof value.omega === "number" && (value.mu === null || typeof value.mu === "number")

/** From a product's list, or from what `eig` gives. An eigenvector has `re` and `im` too, but no `D`. */
const eigenvaluesOf = (value: unknown): ReadonlyArray<Polar> | undefined => {
  if (Array.isArray(value) && value.length > 0 && value.every(isPolar))
    return value.map(({ mu, omega }) => ({ mu: mu ?? -Infinity, omega }))
  if (!isRecord(value) || !("D" in value)) return undefined
  const { re, im } = value
  if (!isNumbers(re) || !isNumbers(im)) return undefined
  return re.map((x, i) => ({ mu: Math.log(Math.hypot(x, im[i] ?? 0)), omega: Math.atan2(im[i] ?? 0, x) }))
}

const exhibitOf = (value: Json, path: string): Exhibit | undefined => {
  if (isBlobRef(value)) return { kind: "blob", path, blob: value }
  if (typeof value === "string")
    return value.startsWith("diff --git ") ? { kind: "diff", path, patch: value } : undefined
  const eigenvalues = eigenvaluesOf(value)
  return eigenvalues && { kind: "eigenvalues", path, eigenvalues }
}

/** The first few, nearest the top first. */
export const exhibitsOf = (root: Json): ReadonlyArray<Exhibit> => {
  const found: Array<Exhibit> = []
  const queue: Array<readonly [Json, string]> = [[root, ""]]
  for (const [value, path] of queue) {
    const exhibit = exhibitOf(value, path)
    if (exhibit !== undefined && found.push(exhibit) === mostExhibits) break
    if (exhibit !== undefined || typeof value !== "object" || value === null) continue
    for (const [key, inner] of Object.entries(value).slice(0, Math.max(0, mostLooks - queue.length)))
      queue.push([inner as Json, path === "" ? key : `${path}.${key}`])
  }
  return found
}
