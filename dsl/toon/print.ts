import type { Entry } from "./outline.ts"

/** Visits every line of an outline in order, with the margin and hyphen that TOON's own layout gives it. */
export const layOut = (root: Entry, visit: (entry: Entry, prefix: string, opener: Entry) => void): void => {
  const walk = (entry: Entry, margin: string, item?: Entry) => {
    const [first, ...rest] = entry.children
    if (entry.kind === "item" && entry.text === "" && first?.kind === "field") {
      walk(first, `${margin}  `, entry)
      for (const child of rest) walk(child, `${margin}  `)
      return
    }
    const prefix = item ? `${margin.slice(2)}- ` : entry.kind === "item" ? `${margin}- ` : margin
    visit(entry, prefix, item ?? entry)
    for (const child of entry.children) walk(child, `${margin}  `)
  }
  for (const entry of root.children) walk(entry, "")
}
