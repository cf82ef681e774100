import { useMemo } from "react"
import type { Json } from "../../../dsl/Json.ts"
import { Section } from "../ui/Section.tsx"
import { BlobView } from "./BlobView.tsx"
import { Diff } from "./Diff.tsx"
import { Eigenvalues } from "./Eigenvalues.tsx"
import { type Exhibit, exhibitsOf } from "./exhibits.ts"
import { Text } from "./Text.tsx"
import { Tree } from "./Tree.tsx"

const ExhibitView = ({ exhibit }: { readonly exhibit: Exhibit }) => {
  if (exhibit.kind === "diff") return <Diff patch={exhibit.patch} />
  if (exhibit.kind === "blob") return <BlobView blob={exhibit.blob} name={exhibit.path || "value"} />
  return (
    <>
      {exhibit.path.includes(".") && <small>{exhibit.path}</small>}
      <Eigenvalues eigenvalues={exhibit.eigenvalues} />
    </>
  )
}

/** Any value of a run under a heading: first what can be played or plotted, then all of it as data. */
export const Value = ({ title, value }: { readonly title: string; readonly value: Json | undefined }) => {
  const exhibits = useMemo(() => exhibitsOf(value ?? null), [value])
  if (value === undefined) return undefined
  return (
    <Section title={title} copy={value}>
      {exhibits.map((exhibit) => (
        <ExhibitView key={exhibit.path} exhibit={exhibit} />
      ))}
      {typeof value !== "string" ? (
        <div className="well">
          <Tree value={value} />
        </div>
      ) : (
        exhibits.length === 0 && <Text text={value} />
      )}
    </Section>
  )
}
