// Compiled by jsx.test.ts, and never run. Each @ts-expect-error fails the test if its line compiles.
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import {
  Approval,
  Branch,
  ContinueAsNew,
  Loop,
  Parallel,
  Task,
  toWorkflow,
  Voice,
  Workflow,
  Worktree
} from "effectoon/jsx"
import { expectTypeOf } from "vitest"
import { z } from "zod"

const input = Schema.Struct({ topic: Schema.String })
const draft = z.object({ words: z.number() })
const agent = { type: "codex" }
const Several = ({ ids }: { ids: Array<string> }) => ids.map((id) => <Task id={id}>{() => id}</Task>)

export const fine = toWorkflow(
  <Workflow name="w" input={input}>
    <Task id="draft" output={draft} needs={{ input }} scorers={{ long: ({ output }) => output.words > 9 }}>
      {({ input }) => Effect.succeed({ words: input.topic.length })}
    </Task>
    <Task id="said" agent={agent} scorers={{ long: ({ output }) => output.length > 9 }}>
      Write {3} lines.
    </Task>
    <Task id="again" agent={agent} needs={{ said: "text" }}>
      {({ said }) => said.trim()}
    </Task>
    <Task id="read" tool="read" needs={{ input }} with={({ input }) => ({ path: input.topic })} />
    <Approval id="gate" needs={{ draft }} request={({ draft }) => ({ title: draft.words.toFixed() })} />
    <Branch needs={{ gate: "approval" }} condition={({ gate }) => gate.approved} else={<Several ids={["a"]} />}>
      <Parallel maxConcurrency={2}>
        {false}
        <>
          <Several ids={["b", "c"]} />
        </>
      </Parallel>
    </Branch>
    <Loop needs={{ draft }} until={({ draft }) => draft?.words === 1}>
      <Task id="last" needs={{ read: "unknown" }} maybe={{ draft }}>
        {({ draft, input, read, signal }) => {
          expectTypeOf(draft).toEqualTypeOf<{ words: number } | undefined>()
          expectTypeOf(input).toBeUnknown()
          expectTypeOf(read).toBeUnknown()
          return signal.aborted
        }}
      </Task>
    </Loop>
    <Voice provider={{ type: "local" }}>
      <Task id="say" needs={{ said: "text" }} speak={({ said }) => said} />
    </Voice>
    <Worktree needs={{ input }} branch={({ input }) => input.topic}>
      <Task id="where">{({ cwd }) => cwd}</Task>
    </Worktree>
    <ContinueAsNew needs={{ draft }} state={({ draft }) => draft.words} />
  </Workflow>
)
expectTypeOf(fine.execute).toBeFunction()

// prettier-ignore
export const wrong = [
  // @ts-expect-error The input has no such field.
  <Task id="a" needs={{ input }}>{({ input }) => input.topci}</Task>,
  // @ts-expect-error It was not named under needs.
  <Task id="a">{({ draft }) => draft}</Task>,
  // @ts-expect-error The result does not fit the output.
  <Task id="a" output={draft}>{() => ({ words: "1" })}</Task>,
  // @ts-expect-error What is read under maybe may be absent.
  <Task id="a" maybe={{ draft }}>{({ draft }) => draft.words}</Task>,
  // @ts-expect-error Text needs an agent.
  <Task id="a">Hello</Task>,
  // @ts-expect-error A prompt is text.
  <Task id="a" agent={agent}>{() => 1}</Task>,
  // @ts-expect-error A task needs an id.
  <Task>{() => 1}</Task>,
  // @ts-expect-error There is no such prop.
  <Task id="a" retries={2}>{() => 1}</Task>,
  // @ts-expect-error A score is no text.
  <Task id="a" scorers={{ s: () => "1" }}>{() => 1}</Task>,
  // @ts-expect-error Before the first pass there is no value.
  <Loop needs={{ draft }} until={({ draft }) => draft.words} />,
  // @ts-expect-error A condition is a function.
  <Branch condition={true} />,
  // @ts-expect-error Only a task holds text.
  <Parallel>Hello</Parallel>,
  // @ts-expect-error There is no HTML.
  <div />
]
