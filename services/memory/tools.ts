import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { defineTool } from "../tools/defineTool.ts"
import { invalidInput } from "../tools/invoke.ts"
import { type Tool, ToolError } from "../tools/Tool.ts"
import { MemoryService } from "./MemoryService.ts"
import { readDocuments } from "./readDocuments.ts"
import { RetrievalService } from "./RetrievalService.ts"
import { digestOf } from "./search/Collection.ts"

const text = (description: string) => Schema.String.annotate({ description })
const count = (description: string) => Schema.optionalKey(Schema.Int.annotate({ description }))

const namespace = Schema.optionalKey(text('Keeps one subject apart from others ("default")'))
const key = text("The fact's name")

const withCode = <A, R>(effect: Effect.Effect<A, { readonly code: string; readonly message: string }, R>) =>
  Effect.mapError(effect, ({ code, message }) => new ToolError({ code, message }))

const set = defineTool({
  name: "memory.set",
  description: "Stores a fact for later steps and runs. It replaces the fact with the same key.",
  input: Schema.Struct({ namespace, key, value: Schema.Json }),
  sideEffect: true,
  idempotent: true,
  execute: Effect.fnUntraced(function* ({ key, namespace = "default", value }, { report }) {
    yield* withCode(MemoryService.use((memory) => memory.set(namespace, key, value)))
    report({ type: "MemoryFactSet", namespace, key })
    return { value }
  })
})

const get = defineTool({
  name: "memory.get",
  description: "Reads a stored fact. Gives found and value, which is null when there is none.",
  input: Schema.Struct({ namespace, key }),
  execute: Effect.fnUntraced(function* ({ key, namespace = "default" }, { report }) {
    const value = yield* withCode(MemoryService.use((memory) => memory.get(namespace, key)))
    const found = value !== undefined
    report({ type: "MemoryRecalled", namespace, query: key, resultCount: Number(found) })
    return { found, value: value ?? null }
  })
})

const remove = defineTool({
  name: "memory.delete",
  description: "Forgets a stored fact. Gives found, which is false when there was none.",
  input: Schema.Struct({ namespace, key }),
  sideEffect: true,
  idempotent: true,
  execute: Effect.fnUntraced(function* ({ key, namespace = "default" }, { report }) {
    const found = yield* withCode(MemoryService.use((memory) => memory.delete(namespace, key)))
    if (found) report({ type: "MemoryFactDeleted", namespace, key })
    return { found }
  })
})

const maxSkippedNames = 100

const ingest = defineTool({
  name: "rag.ingest",
  description: "Makes text, files or folders searchable with rag.search. Ingesting a document again replaces it.",
  input: Schema.Struct({
    namespace,
    path: Schema.optionalKey(
      Schema.Union([Schema.String, Schema.Array(Schema.String)]).annotate({
        description: "Files or folders in the root"
      })
    ),
    text: Schema.optionalKey(text("A document's text. Empty text forgets the document")),
    id: Schema.optionalKey(text("The name of that document. By default a hash of its text")),
    documents: Schema.optionalKey(Schema.Array(Schema.Struct({ id: Schema.String, text: Schema.String }))),
    chunkSize: count("The most characters in a chunk, from 100 to 8000 (1000)")
  }),
  sideEffect: true,
  idempotent: true,
  execute: Effect.fnUntraced(function* (
    { chunkSize, id, namespace = "default", path, text, ...input },
    { report, root }
  ) {
    if ((path ?? text ?? input.documents) === undefined)
      return yield* invalidInput("rag.ingest", "give path, text or documents.")
    if (id !== undefined && text === undefined) return yield* invalidInput("rag.ingest", "id goes with text.")
    const { folders, skipped, ...files } = yield* readDocuments(root, [path ?? []].flat())
    const single = text === undefined ? [] : [{ id: id ?? digestOf(text), text }]
    const documents = [...files.documents, ...single, ...(input.documents ?? [])]
    const counts = yield* withCode(
      RetrievalService.use((rag) => rag.ingest({ namespace, documents, folders, chunkSize }))
    )
    report({ type: "RagIngested", namespace, ...counts })
    return { ...counts, skippedCount: skipped.length, skipped: skipped.slice(0, maxSkippedNames) }
  })
})

const search = defineTool({
  name: "rag.search",
  description:
    "Finds the passages of ingested documents that best match a query. Each result has document, line, text and score.",
  input: Schema.Struct({
    namespace,
    query: text("Plain words, with no operators"),
    topK: count("The most results, from 1 to 100 (5)"),
    mode: Schema.optionalKey(
      Schema.Literals(["keyword", "meaning", "hybrid"]).annotate({ description: "By default the best that is set up" })
    )
  }),
  execute: Effect.fnUntraced(function* ({ namespace = "default", ...request }, { report }) {
    const results = yield* withCode(RetrievalService.use((rag) => rag.search({ namespace, ...request })))
    const topScore = results[0]?.score ?? 0
    report({ type: "RagRetrieved", namespace, query: request.query, resultCount: results.length, topScore })
    return { results }
  })
})

export const tools: ReadonlyArray<Tool<MemoryService | RetrievalService>> = [set, get, remove, ingest, search]
