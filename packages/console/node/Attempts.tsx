import { useState } from "react"
import type { AttemptDetail } from "../../../runtime/protocol.ts"
import { Fold } from "../ui/Fold.tsx"
import { formatDuration, formatUsage } from "../ui/format.ts"
import { Failure } from "../ui/Notice.tsx"
import { Facts, Section } from "../ui/Section.tsx"
import { StatusIcon } from "../ui/Status.tsx"
import { Text } from "../values/Text.tsx"
import { Value } from "../values/Value.tsx"

const ToolCall = ({ call }: { readonly call: AttemptDetail["toolCalls"][number] }) => (
  <Fold
    summary={
      <>
        <StatusIcon status={call.status === "started" ? "running" : call.status === "error" ? "failed" : "finished"} />
        <strong>{call.toolName}</strong>
        <span className="id">{JSON.stringify(call.input).slice(0, 200)}</span>
      </>
    }
  >
    <Value title="Input" value={call.input} />
    <Value title="Result" value={call.output} />
    <Value title="Error" value={call.error} />
  </Fold>
)

const Words = ({ title, text, isLive }: { title: string; text: string | undefined; isLive?: boolean }) =>
  text && (
    <Section title={title} copy={text}>
      <Text text={text} isLive={isLive} />
    </Section>
  )

const Attempt = ({ attempt, isLive }: { readonly attempt: AttemptDetail; readonly isLive: boolean }) => {
  const { agent, usage, toolCalls } = attempt
  return (
    <>
      <Failure error={attempt.error} />
      <Facts facts={{ Agent: agent, Tokens: usage.inputTokens + usage.outputTokens > 0 && formatUsage(usage) }} />
      <Words title="Prompt" text={attempt.prompt} />
      {toolCalls.length > 0 && (
        <Section title="Tool calls">
          <div className="folds">
            {toolCalls.map((call, index) => (
              <ToolCall key={index} call={call} />
            ))}
          </div>
        </Section>
      )}
      <Words title="Streamed output" text={attempt.stdout} isLive={isLive} />
      <Words title="Standard error" text={attempt.stderr} isLive={isLive} />
    </>
  )
}

/** The newest attempt, or another that is chosen. */
export const Attempts = ({
  attempts,
  isLive
}: {
  readonly attempts: ReadonlyArray<AttemptDetail>
  readonly isLive: boolean
}) => {
  const [chosen, choose] = useState<number>()
  const shown = attempts.find(({ attempt }) => attempt === chosen) ?? attempts.at(-1)
  if (shown === undefined) return undefined
  return (
    <>
      {attempts.length > 1 && (
        <Section title="Attempts">
          <div className="attempts">
            {attempts.map(({ attempt, error, startedAtMs, endedAtMs }) => (
              <button
                key={attempt}
                type="button"
                className="small"
                aria-label={`Attempt ${attempt}`}
                aria-pressed={attempt === shown.attempt}
                onClick={() => choose(attempt)}
              >
                <StatusIcon status={error ? "failed" : endedAtMs ? "finished" : isLive ? "running" : "entered"} />#
                {attempt}
                {endedAtMs && <span className="figure">{formatDuration(endedAtMs - startedAtMs)}</span>}
              </button>
            ))}
          </div>
        </Section>
      )}
      <Attempt key={shown.attempt} attempt={shown} isLive={isLive && shown.endedAtMs === undefined} />
    </>
  )
}
