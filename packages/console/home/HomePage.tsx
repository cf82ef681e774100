import { Play } from "lucide-react"
import { href, type Params, useTitle } from "../data/route.ts"
import { Approvals } from "./Approvals.tsx"
import { RecentRuns } from "./RecentRuns.tsx"

export const HomePage = ({ params }: { readonly params: Params }) => {
  useTitle("Runs")
  return (
    <div className="page">
      <header>
        <h1>Runs</h1>
        <a className="button primary" href={href(["workflows"])}>
          <Play /> Start a run
        </a>
      </header>
      <Approvals />
      <RecentRuns params={params} />
    </div>
  )
}
