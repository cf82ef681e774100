import { useState } from "react"
import { ClientError } from "../../effectoon/client.ts"
import { clientFor } from "../data/api.ts"
import { useTitle } from "../data/route.ts"
import { token } from "../data/token.ts"
import { useAction } from "../data/useAction.ts"
import { Failure } from "../ui/Notice.tsx"

export const SignIn = () => {
  const [typed, setTyped] = useState("")
  const { isBusy, error, perform } = useAction()
  useTitle("Sign in")
  const signIn = async () => {
    const given = URL.parse(typed.trim())?.searchParams.get("token") ?? typed.trim()
    await clientFor(given)
      .list({ limit: 1 })
      .catch((cause) => {
        throw cause instanceof ClientError && cause.status === 401
          ? new Error("That is not this server's token.")
          : cause
      })
    token.set(given)
  }
  return (
    <main className="sign-in">
      <form className="card stack" onSubmit={(event) => (event.preventDefault(), void perform(signIn))}>
        <img src="icon.svg" alt="" />
        <h1>Sign in to Effectoon</h1>
        <p className="muted">
          Open the link that <code>effectoon serve</code> printed, or paste it here. The token changes at each start,
          unless <code>EFFECTOON_TOKEN</code> sets it.
        </p>
        <label className="field">
          Link or token
          <input
            type="password"
            autoComplete="off"
            required
            autoFocus
            value={typed}
            onChange={({ target }) => setTyped(target.value)}
          />
        </label>
        <Failure error={error} />
        <button className="primary" aria-disabled={isBusy}>
          Sign in
        </button>
      </form>
    </main>
  )
}
