import type { LucideIcon } from "lucide-react"
import { useId } from "react"

interface ChoicesProps<T extends string> {
  readonly label: string
  readonly options: ReadonlyArray<{ readonly value: T; readonly label: string; readonly Icon?: LucideIcon }>
  readonly value: T
  readonly onChange: (value: T) => void
}

/** A segmented control. It is made of radio buttons, so the arrow keys work. */
export const Choices = <T extends string>({ label, options, value, onChange }: ChoicesProps<T>) => {
  const name = useId()
  return (
    <div className="choices" role="radiogroup" aria-label={label}>
      {options.map(({ value: option, label, Icon }) => (
        <label key={option}>
          <input type="radio" name={name} checked={option === value} onChange={() => onChange(option)} />
          {Icon && <Icon />}
          {label}
        </label>
      ))}
    </div>
  )
}
