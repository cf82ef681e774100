import { Ban, ChevronRight, Mic, Play, Radio } from "lucide-react"
import { useState } from "react"
import { isOver } from "../../../runtime/journal/RunState.ts"
import type { RunDetail } from "../../../runtime/protocol.ts"
import { api } from "../data/api.ts"
import { href } from "../data/route.ts"
import { useQuery } from "../data/useQuery.ts"
import { callHref } from "../talk/TalkPage.tsx"
import { Dialog } from "../ui/Dialog.tsx"
import { CopyButton } from "../ui/Section.tsx"
import { StatusBadge } from "../ui/Status.tsx"
import { SignalDialog } from "../waits/SignalDialog.tsx"

const TalkLink = ({ runId }: { readonly runId: string }) => {
  const { data } = useQuery(() => api().conversations(), runId, 1500)
  const conversation = data?.find((it) => it.runId === runId)
  return (
    conversation && (
      <a className="button primary" href={callHref(conversation)}>
        <Mic /> Talk
      </a>
    )
  )
}

interface RunHeaderProps {
  readonly now: RunDetail
  readonly shown: RunDetail
  readonly onChanged: () => void
}

/** Which run this is, and what can be done to the whole of it now. */
export const RunHeader = ({ now: { runId, workflow, status, mocked }, shown, onChanged }: RunHeaderProps) => {
  const [dialog, open] = useState<"signal" | "cancel" | "resume">()
  const close = () => (open(undefined), onChanged())
  return (
    <header>
      <a className="muted" href={href([])}>
        Runs
      </a>
      <ChevronRight className="muted" />
      <h1>{workflow}</h1>
      <StatusBadge status={shown.status} />
      {mocked && (
        <span className="badge" data-tone="quiet">
          Mocked
        </span>
      )}
      <span className="id">
        {runId} <CopyButton what="the run's id" text={() => runId} />
      </span>
      <div className="actions">
        {status === "running" && <TalkLink runId={runId} />}
        {status === "failed" && (
          <button type="button" className="primary" onClick={() => open("resume")}>
            <Play /> Resume
          </button>
        )}
        {!isOver(status) && (
          <>
            <button type="button" onClick={() => open("signal")}>
              <Radio /> Signal
            </button>
            <button type="button" onClick={() => open("cancel")}>
              <Ban /> Cancel
            </button>
          </>
        )}
      </div>
      {dialog === "signal" && <SignalDialog runId={runId} onClose={close} />}
      {dialog === "cancel" && (
        <Dialog
          title="Cancel this run?"
          choices={[{ label: "Cancel run", look: "danger", act: () => api().cancel(runId) }]}
          onClose={close}
        >
          <p>Its running steps are stopped, and its child runs too. What has finished is kept.</p>
        </Dialog>
      )}
      {dialog === "resume" && (
        <Dialog
          title="Resume this run?"
          choices={[{ label: "Resume", look: "primary", act: () => api().resume(runId) }]}
          onClose={close}
        >
          <p>The steps that failed are tried afresh, with the workflow as it is now. What has finished is kept.</p>
        </Dialog>
      )}
    </header>
  )
}
