import type { EmbeddingModel as ModelOrId } from "ai"

export type EmbeddingModel = Exclude<ModelOrId, string>

export interface Document {
  readonly id: string
  readonly text: string
  /** Whether the id is a file's path from the root, with forward slashes. */
  readonly isFile?: boolean | undefined
}

export interface IngestRequest {
  readonly namespace: string
  readonly documents: ReadonlyArray<Document>
  /** Folders that `documents` gives in full, with `""` for the root. Their other files are forgotten. */
  readonly folders?: ReadonlyArray<string> | undefined
  /** In characters: 1000 unless given. */
  readonly chunkSize?: number | undefined
}

/** The counts cover every document given, whether or not it had changed. */
export interface Ingested {
  readonly documentCount: number
  readonly chunkCount: number
}

export interface SearchRequest {
  readonly namespace: string
  readonly query: string
  /** 5 unless given. */
  readonly topK?: number | undefined
  /** Unless given, `hybrid` with an embedding model and `keyword` without. */
  readonly mode?: "keyword" | "meaning" | "hybrid" | undefined
}

export interface Passage {
  readonly document: string
  /** Where the text starts in its document, from 1. */
  readonly line: number
  readonly text: string
  readonly score: number
}
