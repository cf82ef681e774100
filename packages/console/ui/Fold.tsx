import { type ReactNode, useState } from "react"

/** A line that opens. What it holds is not in the page until then. */
export const Fold = ({ summary, children }: { readonly summary: ReactNode; readonly children: ReactNode }) => {
  const [isOpen, setOpen] = useState(false)
  return (
    <details className="fold" onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>{summary}</summary>
      {isOpen && <div className="stack">{children}</div>}
    </details>
  )
}
