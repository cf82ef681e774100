import { useState } from "react"
import type { Json } from "../../../dsl/Json.ts"
import { Choices } from "../ui/Choices.tsx"
import { Control, Parts } from "./Control.tsx"
import { type Draft, draftOf, valueOf } from "./draft.ts"
import { type Field, fieldOf } from "./Field.ts"

const anyJson: Field = { kind: "json", blank: "absent" }
const modes = [
  { value: "form", label: "Form" },
  { value: "json", label: "JSON" }
] as const

const orNothing = (read: () => Json | undefined) => {
  try {
    return read()
  } catch {
    return undefined
  }
}

/** A form made from a JSON Schema, which can also be typed as JSON. `read` throws if it is not filled in rightly. */
export const useForm = (name: string, schema: Json | undefined, initial?: Json) => {
  const [fields] = useState(() => {
    const form = fieldOf(schema)
    return { form: form.kind === "json" ? anyJson : form, json: anyJson }
  })
  const [mode, setMode] = useState<keyof typeof fields>("form")
  const [drafts, setDrafts] = useState({ form: draftOf(fields.form, initial), json: "" as Draft })
  const field = fields[mode]
  const read = () => valueOf(field, drafts[mode])

  // Each mode keeps its own draft, so what the other cannot take over is not lost.
  const switchTo = (next: typeof mode) => {
    const value = orNothing(read)
    if (value !== undefined) setDrafts({ ...drafts, [next]: draftOf(fields[next], value) })
    setMode(next)
  }
  const props = {
    name,
    field,
    draft: drafts[mode],
    onChange: (draft: Draft) => setDrafts({ ...drafts, [mode]: draft })
  }

  const element = (
    <div className="form">
      {fields.form.kind === "group" && (
        <header>
          <h3>{name}</h3>
          <Choices label={`Edit ${name.toLowerCase()} as`} options={modes} value={mode} onChange={switchTo} />
        </header>
      )}
      {field.kind === "group" ? <Parts {...props} /> : <Control {...props} />}
    </div>
  )
  return { element, read }
}
