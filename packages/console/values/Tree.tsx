import { useState } from "react"
import type { Json } from "../../../dsl/Json.ts"
import { formatCount, plural } from "../ui/format.ts"
import { isBlobRef } from "./exhibits.ts"

const [pageSize, longest] = [50, 600]

const isScalar = (value: Json) => typeof value !== "object" || value === null

const Scalar = ({ value }: { readonly value: Json }) => {
  const [isWhole, setWhole] = useState(false)
  if (typeof value !== "string") return <span className="literal">{JSON.stringify(value).replaceAll(",", ", ")}</span>
  return (
    <span className="string">
      "{isWhole ? value : value.slice(0, longest)}
      {!isWhole && value.length > longest && (
        <button type="button" className="link" onClick={() => setWhole(true)}>
          … {formatCount(value.length - longest)} more
        </button>
      )}
      "
    </span>
  )
}

/** Nothing, or a few numbers, read best on one line. */
const isInline = (value: Json) =>
  isScalar(value) ||
  Object.keys(value).length === 0 ||
  (Array.isArray(value) && value.length <= 8 && value.every((item) => typeof item === "number"))

const Entry = ({ name, value, isOpen: opens }: { name: string; value: Json; isOpen: boolean }) => {
  const [isOpen, setOpen] = useState(opens)
  const key = <span className="key">{name}</span>
  if (isInline(value)) {
    return (
      <div>
        {key} <Scalar value={value} />
      </div>
    )
  }
  return (
    <details
      open={isOpen}
      onToggle={(event) => event.target === event.currentTarget && setOpen(event.currentTarget.open)}
    >
      <summary>
        {key} <small>{plural(Object.keys(value ?? {}).length, Array.isArray(value) ? "item" : "field")}</small>
      </summary>
      {isOpen && <Tree value={value} isNested />}
    </details>
  )
}

/** JSON that unfolds on demand, so a value of any size costs only what is looked at. */
export const Tree = ({ value, isNested = false }: { readonly value: Json; readonly isNested?: boolean }) => {
  const [limit, setLimit] = useState(pageSize)
  if (isInline(value)) return <Scalar value={value} />
  const entries = Object.entries(value ?? {}) as Array<[string, Json]>
  const opens = (inner: Json) =>
    !isNested && !isBlobRef(inner) && entries.length <= 12 && Object.keys(inner ?? {}).length <= 6
  return (
    <div className="tree">
      {entries.slice(0, limit).map(([name, inner]) => (
        <Entry key={name} name={name} value={inner} isOpen={!isScalar(inner) && opens(inner)} />
      ))}
      {entries.length > limit && (
        <button type="button" className="link" onClick={() => setLimit(limit * 4)}>
          {formatCount(entries.length - limit)} more
        </button>
      )}
    </div>
  )
}
