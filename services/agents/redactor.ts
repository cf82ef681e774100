import * as Predicate from "effect/Predicate"
import { withoutSecrets } from "../process/environment.ts"
import type { AgentSpec } from "./Agent.ts"

/** Shorter values, such as `true` or `postgres`, are words that honest text holds too. */
const shortestSecret = 12

/** Hides the keys that an agent can see, since providers and programs quote them in their errors. */
export const redactor = (agent: AgentSpec) => {
  const { apiKeyEnv, env, headers } = "options" in agent ? agent.options : {}
  const variables = Object.entries({ ...process.env, ...(Predicate.isObject(env) && env) })
  const harmless = withoutSecrets(Object.fromEntries(variables.map(([name]) => [name, ""])))
  const secrets = variables
    .filter(([name]) => name === apiKeyEnv || !(name in harmless))
    .concat(Predicate.isObject(headers) ? Object.entries(headers).filter(([name]) => /auth|key|token/i.test(name)) : [])
    .map(([, value]) =>
      String(value)
        .replace(/^Bearer /, "")
        .trim()
    )
    .filter((value) => value.length >= shortestSecret)
  return (text: string) => secrets.reduce((clean, secret) => clean.replaceAll(secret, "[redacted]"), text)
}
