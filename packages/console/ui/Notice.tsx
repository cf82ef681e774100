import { CircleAlert, LoaderCircle, type LucideIcon } from "lucide-react"
import type { ReactNode } from "react"

interface EmptyProps {
  readonly icon: LucideIcon
  readonly title: string
  readonly children?: ReactNode
}

/** Stands where there is nothing to show, and says what to do about it. */
export const Empty = ({ icon: Icon, title, children }: EmptyProps) => (
  <div className="empty">
    <span className="tile">
      <Icon />
    </span>
    <h2>{title}</h2>
    {children}
  </div>
)

export const Loading = () => (
  <div className="loading" role="status" aria-label="Loading">
    <LoaderCircle className="status-icon" data-status="running" />
  </div>
)

interface FailureProps {
  readonly error: { readonly message: string; readonly code?: string; readonly stack?: string } | null | undefined
  readonly children?: ReactNode
}

/** A run's problem shows its stack. One of the page's own errors has no stack worth reading. */
export const Failure = ({ error, children }: FailureProps) =>
  error && (
    <div className="failure" data-tone="bad" role="alert">
      <CircleAlert />
      <div>
        {!(error instanceof Error) && error.code && <strong>{error.code}</strong>}
        <p>{error.message}</p>
        {!(error instanceof Error) && error.stack && (
          <details>
            <summary>Stack</summary>
            <pre>{error.stack}</pre>
          </details>
        )}
        {children}
      </div>
    </div>
  )
