import * as Effect from "effect/Effect"
import { fromThrown } from "../agents/failures.ts"
import { redactor } from "../agents/redactor.ts"
import { MemoryError } from "./MemoryError.ts"
import type { EmbeddingModel } from "./Retrieval.ts"
import type { Embedding } from "./search/vectors.ts"

export const modelVariable = "EFFECTOON_EMBEDDING_MODEL"

export interface Embedder {
  readonly model: string
  embed(texts: Array<string>): Effect.Effect<Array<Embedding>, MemoryError>
}

const failed = (why: string) =>
  new MemoryError({
    code: "EMBEDDING_FAILED",
    message: redactor({ name: "", type: "api", options: {}, folder: "" })(`Cannot embed text. ${why}`)
  })

const namedModel = Effect.fnUntraced(function* (name: string) {
  const [, provider, id] = /^([^:]+):(.+)$/.exec(name) ?? []
  if (provider === undefined || id === undefined) {
    return yield* failed(`${modelVariable} must be a provider and a model, such as openai:text-embedding-3-small.`)
  }
  const { resolveProvider } = yield* Effect.promise(() => import("../agents/api/providers.ts"))
  const models = yield* Effect.mapError(resolveProvider({ provider, folder: process.cwd() }), ({ message }) =>
    failed(message)
  )
  const none = () => failed(`The provider ${provider} has no embedding models. Name another in ${modelVariable}.`)
  return (yield* Effect.try({ try: () => models.embeddingModel?.(id), catch: none })) ?? (yield* none())
})

const unit = (numbers: ReadonlyArray<number>) => {
  const length = Math.sqrt(numbers.reduce((sum, component) => sum + component * component, 0)) || 1
  return new Float32Array(numbers).map((component) => component / length)
}

/** Embeds with the given model, or else the one that the environment names. `undefined` when there is neither. */
export const embedderOf = Effect.fnUntraced(function* (given: EmbeddingModel | undefined) {
  const name = process.env[modelVariable]?.trim()
  const model = given ?? (name ? yield* namedModel(name) : undefined)
  if (model === undefined) return undefined
  const id = JSON.stringify(`${model.provider}:${model.modelId}`)

  const embed = Effect.fnUntraced(function* (texts: Array<string>) {
    if (texts.length === 0) return []
    const { embedMany } = yield* Effect.promise(() => import("ai"))
    const values = texts.map((text) => text.toWellFormed())
    const { embeddings } = yield* Effect.tryPromise({
      try: (signal) =>
        embedMany({ model, values, abortSignal: AbortSignal.any([signal, AbortSignal.timeout(120_000)]) }),
      catch: (thrown) => failed(fromThrown(thrown).message)
    })
    if (
      embeddings.length !== texts.length ||
      !embeddings.every((some) => some.length > 0 && some.every(Number.isFinite))
    ) {
      return yield* failed(`${id} did not give a vector for each text. Check that it is an embedding model.`)
    }
    return embeddings.map((numbers) => ({ model: id, vector: unit(numbers) }))
  })
  return { model: id, embed } satisfies Embedder
})
