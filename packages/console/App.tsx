import { SearchX } from "lucide-react"
import { AlertsPage } from "./alerts/AlertsPage.tsx"
import { href, type Params, useRoute } from "./data/route.ts"
import { useStored } from "./data/Stored.ts"
import { token } from "./data/token.ts"
import { HomePage } from "./home/HomePage.tsx"
import { RunPage } from "./run/RunPage.tsx"
import { Boundary } from "./shell/Boundary.tsx"
import { Shell } from "./shell/Shell.tsx"
import { SignIn } from "./shell/SignIn.tsx"
import { useTheme } from "./shell/Theme.tsx"
import { CallPage } from "./talk/CallPage.tsx"
import { TalkPage } from "./talk/TalkPage.tsx"
import { Empty } from "./ui/Notice.tsx"
import { WorkflowsPage } from "./workflows/WorkflowsPage.tsx"

const pageOf = (section: string, id: string | undefined, params: Params) => {
  if (section === "runs") return id ? <RunPage runId={id} params={params} /> : <HomePage params={params} />
  if (section === "talk") return id ? <CallPage runId={id} params={params} /> : <TalkPage />
  if (section === "workflows") return <WorkflowsPage chosenId={params.id} />
  if (section === "alerts") return <AlertsPage />
  return (
    <Empty icon={SearchX} title="There is no such page">
      <a href={href([])}>Go to the runs</a>
    </Empty>
  )
}

export const App = () => {
  const { path, params } = useRoute()
  const [section = "runs", id] = path
  useTheme()
  if (useStored(token) === "") return <SignIn />
  return (
    <Shell section={section}>
      {/* The key gives each run a page of its own, which keeps nothing of the one before. */}
      <Boundary key={path.join("/")}>{pageOf(section, id, params)}</Boundary>
    </Shell>
  )
}
