import { Moon, Sun, SunMoon } from "lucide-react"
import { useLayoutEffect } from "react"
import { Stored, useStored } from "../data/Stored.ts"

const theme = new Stored("theme")

const themes = [
  { value: "", name: "system", Icon: SunMoon },
  { value: "dark", name: "dark", Icon: Moon },
  { value: "light", name: "light", Icon: Sun }
] as const

export const useTheme = (): void => {
  const chosen = useStored(theme)
  useLayoutEffect(() => void (document.documentElement.style.colorScheme = chosen), [chosen])
}

export const ThemeButton = () => {
  const chosen = useStored(theme)
  const index = Math.max(
    0,
    themes.findIndex(({ value }) => value === chosen)
  )
  const [{ name, Icon }, next] = [themes[index]!, themes[(index + 1) % themes.length]!]
  const label = `Theme: ${name}. Change to ${next.name}`
  return (
    <button type="button" className="icon" aria-label={label} title={label} onClick={() => theme.set(next.value)}>
      <Icon />
    </button>
  )
}
