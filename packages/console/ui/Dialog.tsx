import { X } from "lucide-react"
import { type ReactNode, useEffect, useId, useRef } from "react"
import { createPortal } from "react-dom"
import { useAction } from "../data/useAction.ts"
import { Failure } from "./Notice.tsx"

interface Choice {
  readonly label: string
  readonly look?: "primary" | "danger"
  /** The dialog closes once this succeeds. If it fails, the reason is shown and what was typed stays. */
  readonly act: () => Promise<unknown>
  readonly staysOpen?: boolean
}

interface DialogProps {
  readonly title: string
  readonly subtitle?: ReactNode
  readonly choices: ReadonlyArray<Choice>
  readonly isWide?: boolean
  readonly onClose: () => void
  readonly children?: ReactNode
}

/** The browser's own modal: it holds the focus, closes on Escape, and gives the focus back. */
export const Dialog = ({ title, subtitle, choices, isWide, onClose, children }: DialogProps) => {
  const dialog = useRef<HTMLDialogElement>(null)
  const titleId = useId()
  const { isBusy, error, perform } = useAction()
  useEffect(() => dialog.current?.showModal(), [])
  const close = () => dialog.current?.close()
  const choose = (choice: Choice | undefined) =>
    choice && !isBusy && perform(() => choice.act().then(() => choice.staysOpen || close()))

  // In the body, since a modal inside something that is then hidden would block the page unseen.
  return createPortal(
    <dialog ref={dialog} className={isWide ? "wide" : undefined} aria-labelledby={titleId} onClose={onClose}>
      <form
        noValidate
        onSubmit={(event) => {
          event.preventDefault()
          // Between several choices, Enter in a field must not pick one.
          if (choices.length === 1) void choose(choices[0])
        }}
      >
        <header>
          <div>
            <h2 id={titleId}>{title}</h2>
            {subtitle && <p className="muted">{subtitle}</p>}
          </div>
          <button type="button" className="icon" aria-label="Close" onClick={close}>
            <X />
          </button>
        </header>
        <div className="stack">{children}</div>
        <footer>
          <Failure error={error} />
          {choices.map((choice) => (
            <button
              key={choice.label}
              type={choices.length === 1 ? "submit" : "button"}
              className={choice.look}
              aria-disabled={isBusy}
              onClick={choices.length === 1 ? undefined : () => choose(choice)}
            >
              {choice.label}
            </button>
          ))}
        </footer>
      </form>
    </dialog>,
    document.body
  )
}
