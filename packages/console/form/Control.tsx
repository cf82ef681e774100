import { Plus, X } from "lucide-react"
import { type ChangeEvent, useId } from "react"
import type { Json } from "../../../dsl/Json.ts"
import { type Draft, draftOf, partsOf } from "./draft.ts"
import type { Field } from "./Field.ts"

interface ControlProps {
  readonly name: string
  readonly field: Field
  readonly draft: Draft
  readonly onChange: (draft: Draft) => void
}

const wordFor = (option: Json) =>
  typeof option === "boolean" ? (option ? "Yes" : "No") : typeof option === "string" ? option : JSON.stringify(option)

const hints = { number: "number", integer: "whole number", json: "JSON", list: "list", text: "", choice: "", group: "" }

const Input = ({ field, draft, onChange, ...given }: Omit<ControlProps, "name"> & { readonly id: string }) => {
  const props = {
    ...given,
    value: String(draft),
    required: field.blank === undefined,
    onChange: (event: ChangeEvent<{ value: string }>) => onChange(event.target.value)
  }
  if (field.kind === "text") return <textarea rows={1} {...props} />
  if (field.kind === "json") return <textarea className="code" rows={3} spellCheck={false} {...props} />
  if (field.kind !== "choice") return <input autoComplete="off" {...props} />
  return (
    <select {...props}>
      <option value="">{field.blank ? "None" : "Choose…"}</option>
      {field.options.map((option, index) => (
        <option key={index} value={JSON.stringify(option)}>
          {wordFor(option)}
        </option>
      ))}
    </select>
  )
}

/** The fields of a group, or the items of a list. */
export const Parts = ({ name, field, draft, onChange }: ControlProps) => {
  const parts = partsOf(draft)
  const at = (index: number) => ({ draft: parts[index]!, onChange: (part: Draft) => onChange(parts.with(index, part)) })
  if (field.kind === "group")
    return field.fields.map(([key, inner], index) => <Control key={key} name={key} field={inner} {...at(index)} />)
  if (field.kind !== "list") return undefined
  return (
    <>
      {parts.map((_, index) => (
        <div key={index} className="item">
          <Control name={`${name} ${index + 1}`} field={field.item} {...at(index)} />
          <button
            type="button"
            className="icon"
            aria-label={`Remove ${name} ${index + 1}`}
            onClick={() => onChange(parts.toSpliced(index, 1))}
          >
            <X />
          </button>
        </div>
      ))}
      <button type="button" className="small" onClick={() => onChange([...parts, draftOf(field.item)])}>
        <Plus /> Add to {name}
      </button>
    </>
  )
}

export const Control = (props: ControlProps) => {
  const { name, field, draft, onChange } = props
  const id = useId()
  const hint = <small>{[hints[field.kind], field.blank && "optional"].filter(Boolean).join(", ")}</small>
  const description = field.description && <p className="muted">{field.description}</p>
  return field.kind === "group" || field.kind === "list" ? (
    <fieldset>
      <legend>
        {name} {hint}
      </legend>
      {description}
      <Parts {...props} />
    </fieldset>
  ) : (
    <div className="field">
      <div>
        <label htmlFor={id}>{name}</label> {hint}
      </div>
      <Input id={id} field={field} draft={draft} onChange={onChange} />
      {description}
    </div>
  )
}
