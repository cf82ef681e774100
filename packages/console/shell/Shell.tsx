import { Activity, AudioLines, Bell, LogOut, Unplug, Workflow } from "lucide-react"
import { type ReactNode, useRef } from "react"
import { api, isUnreachable } from "../data/api.ts"
import { href } from "../data/route.ts"
import { token } from "../data/token.ts"
import { useQuery } from "../data/useQuery.ts"
import { ThemeButton } from "./Theme.tsx"

const sections = [
  { id: "runs", name: "Runs", Icon: Activity },
  { id: "workflows", name: "Workflows", Icon: Workflow },
  { id: "talk", name: "Talk", Icon: AudioLines },
  { id: "alerts", name: "Alerts", Icon: Bell }
] as const

/** What is around every page. Asking for the alerts also shows whether the server is there. */
export const Shell = ({ section, children }: { readonly section: string; readonly children: ReactNode }) => {
  const main = useRef<HTMLElement>(null)
  const { data: firing = [], error } = useQuery(() => api().alerts({ status: "firing", limit: 100 }), section, 3000)
  return (
    <>
      <header className="bar">
        <button type="button" className="skip" onClick={() => main.current?.focus()}>
          Skip to the content
        </button>
        <a className="brand" href={href([])} aria-label="Effectoon">
          <img src="icon.svg" alt="" />
          <span>Effectoon</span>
        </a>
        <nav aria-label="Sections">
          {sections.map(({ id, name, Icon }) => (
            <a key={id} href={href([id])} aria-current={id === section ? "page" : undefined}>
              <Icon />
              <span>{name}</span>
              {id === "alerts" && firing.length > 0 && (
                <b className="count" data-tone="bad">
                  {firing.length > 99 ? "99+" : firing.length}
                </b>
              )}
            </a>
          ))}
        </nav>
        <ThemeButton />
        <button type="button" className="icon" aria-label="Sign out" title="Sign out" onClick={() => token.set("")}>
          <LogOut />
        </button>
      </header>
      {isUnreachable(error) && (
        <p className="banner" data-tone="waiting" role="status">
          <Unplug /> The server is not answering, so this may be out of date. Trying again…
        </p>
      )}
      <main ref={main} tabIndex={-1}>
        {children}
      </main>
    </>
  )
}
