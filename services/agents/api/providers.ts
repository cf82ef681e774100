import type { LanguageModel } from "ai"
import type { createOpenAI } from "@ai-sdk/openai"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import { AgentError } from "../Agent.ts"
import { fromThrown, misconfigured } from "../failures.ts"
import { importPackage } from "./importPackage.ts"

export interface ProviderOptions {
  /** `openai`, `anthropic`, `openai-compatible`, or a package: `google` is short for `@ai-sdk/google`. */
  readonly provider: string
  /** Where to look for that package. */
  readonly folder: string
  readonly baseURL?: string | undefined
  /** The variable that holds the key, when it is not the provider's usual one. */
  readonly apiKeyEnv?: string | undefined
  readonly headers?: { readonly [name: string]: string } | undefined
  readonly fetch?: typeof fetch | undefined
}

export type Model = Exclude<LanguageModel, string>

/** An AI SDK provider. Few have every kind of model. */
export type Provider = { languageModel(id: string): Model } & Partial<
  Pick<ReturnType<typeof createOpenAI>, "embeddingModel" | "speechModel" | "transcriptionModel">
>

const usualVariables = new Map([
  ["openai", { key: "OPENAI_API_KEY", url: "OPENAI_BASE_URL" }],
  ["anthropic", { key: "ANTHROPIC_API_KEY", url: "ANTHROPIC_BASE_URL" }]
])

const shortName = (provider: string) => provider.replace(/^@ai-sdk\/(?=openai|anthropic)/, "")
const variable = (name: string | undefined) => (name === undefined ? undefined : process.env[name]?.trim() || undefined)

const settingsOf = Effect.fnUntraced(function* (options: ProviderOptions) {
  const usual = usualVariables.get(shortName(options.provider))
  const baseURL = options.baseURL ?? variable(usual?.url)
  const keyName = options.apiKeyEnv ?? usual?.key
  const apiKey = variable(keyName)
  // A server of one's own may want no key, but a variable that the workflow names is meant to be there.
  if (apiKey === undefined && keyName !== undefined && (options.apiKeyEnv !== undefined || baseURL === undefined)) {
    // Whoever pasted a key in place of a name must not find it in the journal.
    const message = /^[A-Z_][A-Z\d_]*$/.test(keyName)
      ? `There is no key for ${options.provider}. Set ${keyName}, or name another variable with \`apiKeyEnv\`.`
      : "`apiKeyEnv` must be the name of an environment variable that is set, not the key itself."
    return yield* new AgentError({ code: "AGENT_AUTH", message })
  }
  return { baseURL, apiKey, headers: options.headers, fetch: options.fetch }
})

type Settings = Effect.Success<ReturnType<typeof settingsOf>>

const compatible = async ({ baseURL, ...settings }: Settings & { baseURL: string }): Promise<Provider> =>
  (await import("@ai-sdk/openai-compatible")).createOpenAICompatible({
    ...settings,
    baseURL,
    name: "openaiCompatible",
    includeUsage: true,
    supportsStructuredOutputs: true
  })

const isProvider = (value: unknown): value is Provider => Predicate.hasProperty(value, "languageModel")

const fromPackage = Effect.fnUntraced(function* ({ folder, provider }: ProviderOptions, settings: Settings) {
  const names = /^[\w-]+$/.test(provider) ? [`@ai-sdk/${provider}`, provider] : [provider]
  const exported = yield* importPackage(names, folder)
  // By convention a provider package exports `createName`. Helpers, when it has any, have longer names.
  const factories = Object.keys(exported).filter((name) => /^create[A-Z]/.test(name))
  for (const name of factories.sort((a, b) => a.length - b.length)) {
    const create = exported[name]
    const made: unknown = yield* Effect.try({
      try: () => Predicate.isFunction(create) && create(settings),
      catch: fromThrown
    })
    if (isProvider(made)) return made
  }
  return yield* misconfigured(
    `The package ${provider} is not an AI SDK provider: it has no create… export that makes one.`
  )
})

/** The AI SDK provider that the options name, with its key taken from the environment. */
export const resolveProvider = Effect.fnUntraced(function* (
  options: ProviderOptions
): Effect.fn.Return<Provider, AgentError> {
  const settings = yield* settingsOf(options)
  // These two packages refuse to call even a keyless server without one.
  const keyed = { ...settings, apiKey: settings.apiKey ?? "none" }
  switch (shortName(options.provider)) {
    case "openai":
      return (yield* Effect.promise(() => import("@ai-sdk/openai"))).createOpenAI(keyed)
    case "anthropic":
      return (yield* Effect.promise(() => import("@ai-sdk/anthropic"))).createAnthropic(keyed)
    case "openai-compatible": {
      const { baseURL } = settings
      if (baseURL === undefined) return yield* misconfigured("The provider openai-compatible needs a `baseURL`.")
      return yield* Effect.promise(() => compatible({ ...settings, baseURL }))
    }
    default:
      return yield* fromPackage(options, settings)
  }
})

/** OpenAI itself is reached through its Responses API, and its imitators through Chat Completions, which all have. */
export const resolveModel = Effect.fnUntraced(function* (options: ProviderOptions & { readonly model: string }) {
  const { baseURL, ...settings } = yield* settingsOf(options)
  const imitates = shortName(options.provider) === "openai" && baseURL && !baseURL.startsWith("https://api.openai.com/")
  const provider = yield* imitates
    ? Effect.promise(() => compatible({ ...settings, baseURL }))
    : resolveProvider(options)
  return yield* Effect.try({ try: () => provider.languageModel(options.model), catch: fromThrown })
})
