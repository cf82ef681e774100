import * as Predicate from "effect/Predicate"
import { isSecretName } from "../process/environment.ts"
import { hiding } from "../process/hiding.ts"
import type { AgentSpec } from "./Agent.ts"

/** Shorter values, such as `true` or `postgres`, are words that honest text holds too. */
const shortestSecret = 12

const secretsOf = (agent: AgentSpec) => {
  const { apiKeyEnv, env, headers } = "options" in agent ? agent.options : {}
  const variables = Object.entries({ ...process.env, ...(Predicate.isObject(env) && env) })
  return variables
    .filter(([name]) => name === apiKeyEnv || isSecretName(name))
    .concat(Predicate.isObject(headers) ? Object.entries(headers).filter(([name]) => /auth|key|token/i.test(name)) : [])
    .map(([, value]) =>
      String(value)
        .replace(/^Bearer /, "")
        .trim()
    )
    .filter((value) => value.length >= shortestSecret)
}

/** Hides the keys that an agent can see, since providers and programs quote them in their errors. */
export const redactor = (agent: AgentSpec) => hiding(secretsOf(agent))

/** The length of the longest end of a text that a secret starts with. */
const openEnd = (text: string, secret: string) => {
  for (let at = Math.max(0, text.length - secret.length + 1); at < text.length; at++) {
    if (text[at] === secret[0] && secret.startsWith(text.slice(at))) return text.length - at
  }
  return 0
}

/** Passes text on without its secrets. A model streams a key in many pieces, so what may be the start of one waits. */
export const redactedStream = (agent: AgentSpec, write: (text: string) => void) => {
  const secrets = secretsOf(agent)
  const redact = hiding(secrets)
  let held = ""
  return {
    write(piece: string) {
      const text = redact(held + piece)
      const cut = text.length - Math.max(0, ...secrets.map((secret) => openEnd(text, secret)))
      held = text.slice(cut)
      write(text.slice(0, cut))
    },
    flush() {
      if (held !== "") write(held)
      held = ""
    }
  }
}
