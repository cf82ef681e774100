import { Check, Copy } from "lucide-react"
import { type ReactNode, useState } from "react"

/** The text is made only on a click, since it may be large. A page that is not secure has no clipboard. */
export const CopyButton = ({ what, text }: { readonly what: string; readonly text: () => string }) => {
  const [isCopied, setCopied] = useState(false)
  const copy = async () => {
    await navigator.clipboard.writeText(text())
    setCopied(true)
    setTimeout(() => setCopied(false), 1500)
  }
  return (
    isSecureContext && (
      <button type="button" className="icon small" aria-label={`Copy ${what}`} title={`Copy ${what}`} onClick={copy}>
        {isCopied ? <Check /> : <Copy />}
      </button>
    )
  )
}

interface SectionProps {
  readonly title: string
  /** What its copy button copies: text as it is, and anything else as JSON. */
  readonly copy?: unknown
  readonly children: ReactNode
}

export const Section = ({ title, copy, children }: SectionProps) => (
  <section className="section" aria-label={title}>
    <header>
      <h3>{title}</h3>
      {copy !== undefined && (
        <CopyButton
          what={title.toLowerCase()}
          text={() => (typeof copy === "string" ? copy : JSON.stringify(copy, null, 2))}
        />
      )}
    </header>
    {children}
  </section>
)

/** Names with their values. One with no value is left out. */
export const Facts = ({ facts }: { readonly facts: Readonly<Record<string, ReactNode>> }) => (
  <dl className="facts">
    {Object.entries(facts).map(
      ([name, value]) =>
        value && (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        )
    )}
  </dl>
)
