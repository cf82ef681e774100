import * as Effect from "effect/Effect"
import { VoiceError } from "./VoiceError.ts"

/** The service at the other end of a voice. Its errors are made here, so that each names the voice and none the key. */
export interface Peer {
  readonly key: string | undefined
  error(code: VoiceError["code"], problem: string, providerCode?: string | null): VoiceError
  /** The error for an HTTP status. */
  refusal(status: number, body: string): VoiceError
}

export interface KeyOptions {
  readonly apiKeyEnv?: string | undefined
  readonly url?: string | undefined
}

const MAX_PROBLEM_LENGTH = 500

const codeOfStatus = (status: number): VoiceError["code"] => {
  if (status === 401 || status === 403) return "VOICE_AUTH"
  if (status === 429) return "VOICE_RATE_LIMITED"
  if (status === 408 || status >= 500) return "VOICE_UNAVAILABLE"
  return status === 404 ? "VOICE_CONFIG_INVALID" : "VOICE_FAILED"
}

export const makePeer = (name: string, key?: string): Peer => {
  const redact = (text: string) =>
    key ? text.replaceAll(key, "[key]").replaceAll(encodeURIComponent(key), "[key]") : text
  const error: Peer["error"] = (code, problem, providerCode) => {
    const advice = code === "VOICE_AUTH" && key ? " (check the voice's key)" : ""
    const message = `Voice "${name}": ${redact(problem).slice(0, MAX_PROBLEM_LENGTH)}${advice}`
    return new VoiceError({ code, message, ...(providerCode ? { providerCode: redact(providerCode) } : {}) })
  }
  return {
    key,
    error,
    refusal: (status, body) => error(codeOfStatus(status), `the provider answered HTTP ${status} ${body}`.trim())
  }
}

/** Keys come only from the environment, since a run stores its workflow. A server at the user's own `url` may need none. */
export const peerWithKey = (
  name: string,
  options: KeyOptions,
  usualVariable: string
): Effect.Effect<Peer, VoiceError> =>
  Effect.suspend(() => {
    const variable = options.apiKeyEnv ?? usualVariable
    const key = process.env[variable]?.trim() || undefined
    const peer = makePeer(name, key)
    if (key === undefined && (options.url === undefined || options.apiKeyEnv !== undefined)) {
      // A key that was pasted in place of a name must not be repeated.
      const name = /^[A-Z_][A-Z\d_]*$/.test(variable) ? variable : "the variable that `apiKeyEnv` names"
      return Effect.fail(peer.error("VOICE_AUTH", `it needs a key: set ${name} in the environment`))
    }
    if (key !== undefined && /[^!-~]/.test(key)) {
      return Effect.fail(peer.error("VOICE_AUTH", "the key has a space, a line break or a letter outside ASCII in it"))
    }
    return Effect.succeed(peer)
  })
