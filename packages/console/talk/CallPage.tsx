import { ChevronRight, Download, Mic } from "lucide-react"
import { useEffect, useState, useSyncExternalStore } from "react"
import { Talk, type TalkState } from "../../browser/index.ts"
import { api, here } from "../data/api.ts"
import { href, type Params, runHref, useTitle } from "../data/route.ts"
import { download } from "../ui/download.ts"
import { Empty, Failure } from "../ui/Notice.tsx"
import { Section } from "../ui/Section.tsx"
import type { Tone } from "../ui/Status.tsx"
import { Composer, Controls, isOn } from "./Controls.tsx"
import { Turns } from "./Turns.tsx"
import { Waveform } from "./Waveform.tsx"

const connections: Record<TalkState["connection"], readonly [string, Tone]> = {
  idle: ["Not connected", "quiet"],
  connecting: ["Connecting", "waiting"],
  connected: ["Connected", "good"],
  reconnecting: ["Reconnecting", "waiting"],
  ended: ["Ended", "quiet"],
  failed: ["Failed", "bad"]
}

const activities = { listening: "Listening", hearing: "Hearing you", thinking: "Thinking", speaking: "Speaking" }

const Exports = ({ talk, runId }: { readonly talk: Talk; readonly runId: string }) => {
  const files = [
    ["Transcript", "json", () => JSON.stringify(talk.state.turns, null, 2)],
    [
      "Log",
      "ndjson",
      () =>
        talk
          .log()
          .map((entry) => `${JSON.stringify(entry)}\n`)
          .join("")
    ],
    ["Recording", "wav", () => talk.recording() ?? ""]
  ] as const
  return (
    <Section title="Export">
      <div className="actions">
        {files.map(([name, extension, content]) => (
          <button
            key={name}
            type="button"
            className="small"
            disabled={talk.state.connection === "idle"}
            onClick={() => download(`${runId}-${name.toLowerCase()}.${extension}`, content())}
          >
            <Download /> {name}
          </button>
        ))}
      </div>
    </Section>
  )
}

/** A call to one `converse` step. */
export const CallPage = ({ runId, params }: { readonly runId: string; readonly params: Params }) => {
  const newTalk = (pushToTalk = false) =>
    new Talk({
      url: here("v1/realtime"),
      token: async () => (await api().realtimeToken({ runId, nodeId: params.node, iteration: params.pass })).token,
      capture: { workletUrl: here("capture-worklet.js").href },
      record: true,
      pushToTalk
    })
  const [talk, setTalk] = useState(() => newTalk())
  const state = useSyncExternalStore(talk.subscribe, () => talk.state)
  useEffect(() => () => void talk.stop(), [talk])
  useTitle(`Talk ${runId}`)

  const call = () => {
    const next = state.connection === "idle" ? talk : newTalk(state.pushToTalk)
    setTalk(next)
    // Its state has the reason.
    next.start().catch(() => {})
  }
  const [connection, tone] = connections[state.connection]

  return (
    <div className="run">
      <header>
        <a className="muted" href={href(["talk"])}>
          Talk
        </a>
        <ChevronRight className="muted" />
        <h1>{params.node ?? "Conversation"}</h1>
        <span className="badge" data-tone={tone} role="status" aria-label="Connection">
          <span className="dot" /> {connection}
        </span>
        <span className="id">{runId}</span>
        <div className="actions">
          {/* Leaving this page hangs up. */}
          <a className="button" href={runHref(runId, params)} target={isOn(state) ? "_blank" : undefined}>
            Open the run
          </a>
        </div>
      </header>
      <div className="split call">
        <div className="stage">
          {state.turns.length > 0 ? (
            <Turns turns={state.turns} />
          ) : (
            <Empty icon={Mic} title={isOn(state) ? "Say something" : "Ready when you are"}>
              <p>Both sides of the conversation appear here as they are spoken. Speak over a reply to cut it short.</p>
            </Empty>
          )}
          <Composer talk={talk} isOn={isOn(state)} />
        </div>
        <aside aria-label="Call">
          <div className="stack">
            <div className="scope">
              <Waveform talk={talk} isOn={isOn(state)} />
              <strong aria-label="Activity" role="status">
                {state.connection === "connected" ? activities[state.activity] : connection}
              </strong>
            </div>
            <Failure error={state.error} />
            <Controls talk={talk} state={state} onCall={call} />
            <Exports talk={talk} runId={runId} />
          </div>
        </aside>
      </div>
    </div>
  )
}
