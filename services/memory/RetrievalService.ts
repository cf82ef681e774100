import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { SqlClient } from "effect/sql/SqlClient"
import type { MemoryFailure } from "./MemoryError.ts"
import type { EmbeddingModel, Ingested, IngestRequest, Passage, SearchRequest } from "./Retrieval.ts"

const documents = Effect.promise(() => import("./documents.ts"))

/** Documents, cut into chunks and searched by keyword or by meaning. */
export class RetrievalService extends Context.Service<
  RetrievalService,
  {
    /** Each document replaces the one with its id, whole or not at all. An unchanged one costs no embedding. */
    ingest(request: IngestRequest): Effect.Effect<Ingested, MemoryFailure>
    /** Best first. */
    search(request: SearchRequest): Effect.Effect<ReadonlyArray<Passage>, MemoryFailure>
  }
>()("effectoon/memory/RetrievalService") {
  static readonly layerWith = (model: EmbeddingModel | undefined) =>
    Layer.effect(
      RetrievalService,
      Effect.map(SqlClient, (sql) =>
        RetrievalService.of({
          ingest: (request) => Effect.flatMap(documents, ({ ingest }) => ingest(sql, model, request)),
          search: (request) => Effect.flatMap(documents, ({ search }) => search(sql, model, request))
        })
      )
    )

  /** With the embedding model that EFFECTOON_EMBEDDING_MODEL names, if it is set. */
  static readonly layer = RetrievalService.layerWith(undefined)
}
