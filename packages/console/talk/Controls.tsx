import { Hand, Mic, MicOff, Phone, PhoneOff, SendHorizontal } from "lucide-react"
import { type KeyboardEvent, useState } from "react"
import { listMicrophones, type Talk, type TalkState } from "../../browser/index.ts"
import { useAction } from "../data/useAction.ts"
import { useQuery } from "../data/useQuery.ts"
import { Choices } from "../ui/Choices.tsx"
import { Failure } from "../ui/Notice.tsx"
import { Section } from "../ui/Section.tsx"

export const isOn = ({ connection }: TalkState): boolean => connection.includes("connect")

const modes = [
  { value: "activity", label: "Voice activity" },
  { value: "push", label: "Push to talk" }
] as const

const isPress = ({ key, repeat }: KeyboardEvent) => !repeat && (key === " " || key === "Enter")

const HoldButton = ({ talk, isHeld }: { readonly talk: Talk; readonly isHeld: boolean }) => (
  <button
    type="button"
    className="primary hold"
    aria-pressed={isHeld}
    onPointerDown={({ currentTarget, pointerId }) => (currentTarget.setPointerCapture(pointerId), talk.press())}
    onLostPointerCapture={() => talk.release()}
    onKeyDown={(event) => isPress(event) && talk.press()}
    onKeyUp={(event) => isPress(event) && talk.release()}
    onBlur={() => talk.release()}
    onContextMenu={(event) => event.preventDefault()}
  >
    <Mic /> Hold to talk
  </button>
)

const Microphones = ({ talk, deviceId }: { readonly talk: Talk; readonly deviceId: string }) => {
  const { data: microphones = [] } = useQuery(listMicrophones, deviceId, 3000)
  const { error, perform } = useAction()
  return (
    <Section title="Microphone">
      <select
        aria-label="Device"
        value={deviceId}
        onChange={({ target }) => perform(() => talk.setDevice(target.value))}
      >
        {microphones.map(({ deviceId, label }) => (
          <option key={deviceId} value={deviceId}>
            {label}
          </option>
        ))}
      </select>
      <Failure error={error} />
    </Section>
  )
}

interface ControlsProps {
  readonly talk: Talk
  readonly state: TalkState
  readonly onCall: () => void
}

export const Controls = ({ talk, state, onCall }: ControlsProps) => {
  const { pushToTalk, muted, device, activity, connection } = state
  return (
    <>
      {isOn(state) && pushToTalk && <HoldButton talk={talk} isHeld={activity === "hearing"} />}
      <div className="actions fill">
        {isOn(state) && (
          <>
            <button type="button" aria-pressed={muted} onClick={() => talk.setMuted(!muted)}>
              {muted ? <MicOff /> : <Mic />} Mute
            </button>
            <button type="button" aria-disabled={activity === "listening"} onClick={() => talk.interrupt()}>
              <Hand /> Interrupt
            </button>
          </>
        )}
        <button
          type="button"
          className={isOn(state) ? "danger" : "primary"}
          onClick={isOn(state) ? () => talk.stop() : onCall}
        >
          {isOn(state) ? <PhoneOff /> : <Phone />}
          {isOn(state) ? "Hang up" : connection === "idle" ? "Start talking" : "Call again"}
        </button>
      </div>
      <Section title="Turns">
        <Choices
          label="Turns end by"
          options={modes}
          value={pushToTalk ? "push" : "activity"}
          onChange={(mode) => talk.setPushToTalk(mode === "push")}
        />
      </Section>
      {isOn(state) && device && <Microphones talk={talk} deviceId={device.deviceId} />}
    </>
  )
}

/** For a typed turn. */
export const Composer = ({ talk, isOn }: { readonly talk: Talk; readonly isOn: boolean }) => {
  const [text, setText] = useState("")
  return (
    <form className="composer" onSubmit={(event) => (event.preventDefault(), talk.say(text), setText(""))}>
      <input
        aria-label="Message"
        placeholder="Or type a message"
        disabled={!isOn}
        value={text}
        onChange={({ target }) => setText(target.value)}
      />
      <button className="icon" aria-label="Send" disabled={!isOn}>
        <SendHorizontal />
      </button>
    </form>
  )
}
