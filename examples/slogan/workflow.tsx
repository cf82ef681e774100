// Trims a slogan until it fits, then asks before it is printed. It needs no key.
//
//   effectoon run workflow.tsx --run-id s --input '{"text":"Really very good coffee, truly fresh every day"}'
//   effectoon approve s
import * as Schema from "effect/Schema"
import { Approval, Branch, Loop, Task, Workflow } from "effectoon/jsx"

const input = Schema.Struct({ text: Schema.String })
const draft = Schema.Struct({ text: Schema.String, fits: Schema.Boolean })

const filler = /\b(really|very|truly|just)\s+/i

const Trim = ({ width }: { readonly width: number }) => (
  <Loop needs={{ draft }} until={({ draft }) => draft?.fits}>
    <Task id="draft" output={draft} needs={{ input }} maybe={{ draft }}>
      {({ input, draft }) => {
        const text = (draft ?? input).text.replace(filler, "")
        return { text, fits: text.length <= width }
      }}
    </Task>
  </Loop>
)

export default (
  <Workflow name="slogan" input={input}>
    <Trim width={30} />
    <Approval
      id="ask"
      needs={{ draft }}
      request={({ draft }) => ({ title: `Print "${draft.text}"?` })}
      onDeny="continue"
    />
    <Branch
      needs={{ ask: "approval" }}
      condition={({ ask }) => ask.approved}
      else={<Task id="hold">{() => "Held."}</Task>}
    >
      <Task id="print" needs={{ draft }}>
        {({ draft }) => draft.text.toUpperCase()}
      </Task>
    </Branch>
  </Workflow>
)
