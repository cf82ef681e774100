import { Search } from "lucide-react"

interface FilterProps {
  readonly label: string
  readonly value: string
  readonly onChange: (value: string) => void
}

export const Filter = ({ label, value, onChange }: FilterProps) => (
  <label className="filter">
    <Search />
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      value={value}
      onChange={({ target }) => onChange(target.value)}
    />
  </label>
)
