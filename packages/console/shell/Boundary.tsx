import { Component, type ReactNode } from "react"
import { asError } from "../data/useQuery.ts"
import { Failure } from "../ui/Notice.tsx"

/** A part that cannot be drawn says why, and leaves the rest of the console standing. */
export class Boundary extends Component<{ readonly children: ReactNode }, { readonly error?: Error }> {
  override state: { readonly error?: Error } = {}

  static getDerivedStateFromError = (cause: unknown) => ({ error: asError(cause) })

  override render() {
    return this.state.error === undefined ? (
      this.props.children
    ) : (
      <div className="page">
        <Failure error={this.state.error}>
          <p>The console could not draw this. The run is unharmed, and “effectoon status” shows it.</p>
        </Failure>
      </div>
    )
  }
}
