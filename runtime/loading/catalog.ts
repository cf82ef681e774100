import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Result from "effect/Result"
import * as Semaphore from "effect/Semaphore"
import { readdir, readFile, stat } from "node:fs/promises"
import { basename, join, relative, resolve, sep } from "node:path"
import { type Diagnostic, suggest, WorkflowInvalid } from "../../dsl/Diagnostic.ts"
import type { Graph } from "../../dsl/Graph.ts"
import { isRecord } from "../../dsl/Json.ts"
import { limits } from "../../dsl/limits.ts"
import { type Outline, outlineOf } from "../../dsl/Outline.ts"
import { read } from "../../dsl/toon/read.ts"
import { decodeText } from "../../dsl/toon/text.ts"
import { refuse } from "../RunError.ts"
import { stampOf } from "./versions.ts"
import { Workflows } from "./Workflows.ts"

/** Loading a module runs it, so only one that is named as a workflow is ever loaded. */
const ending = /\.(toon|workflow\.(tsx?|js))$/

interface CatalogEntry {
  /** The workflow's `name`. For a file too broken to have one, the file's name without its ending. */
  readonly id: string
  /** From the catalog's folder, with forward slashes. */
  readonly file: string
  /** `null` when there are diagnostics. */
  readonly outline: Outline | null
  readonly diagnostics: ReadonlyArray<Diagnostic>
}

interface Found {
  readonly id: string
  readonly path: string
  readonly loaded: Result.Result<Graph, WorkflowInvalid>
}

/** Links to folders are not followed, and a folder that cannot be read holds nothing. */
const filesIn = async (folder: string): Promise<Array<string>> => {
  const entries = await readdir(folder, { withFileTypes: true }).catch(() => [])
  const found: Array<string> = []
  for (const entry of entries) {
    if (entry.name.startsWith(".") || entry.name === "node_modules") continue
    const path = join(folder, entry.name)
    if (entry.isDirectory()) found.push(...(await filesIn(path)))
    else if (ending.test(entry.name) && stampOf(path) !== "") found.push(path)
  }
  return found.toSorted()
}

/** The id that a file claims before it is compiled. Data and component libraries have no steps, and claim none. */
const claimOf = async (path: string): Promise<string | undefined> => {
  const stem = basename(path).replace(ending, "")
  if (!path.endsWith(".toon") || (await stat(path)).size > limits.fileBytes) return stem
  const text = Result.getOrUndefined(decodeText(await readFile(path), path))
  const data = text === undefined ? undefined : read(text, path).data
  if (data === undefined) return stem
  if (!isRecord(data) || !Object.keys(data).some((key) => /^steps?$/i.test(key))) return undefined
  return typeof data["name"] === "string" ? data["name"] : stem
}

const make = Effect.fnUntraced(function* (given: string) {
  const folder = resolve(given)
  const isFolder = yield* Effect.promise(() =>
    stat(folder).then(
      (it) => it.isDirectory(),
      () => false
    )
  )
  if (!isFolder)
    return yield* refuse("INVALID_INPUT", `${folder} is not a folder. Name the folder that holds the workflows.`)

  const workflows = yield* Workflows
  const oneAtATime = yield* Semaphore.make(1)
  const show = (path: string) => relative(folder, path).replaceAll(sep, "/")
  let claims = new Map<string, { readonly stamp: string; readonly id: string | undefined }>()
  let found: ReadonlyArray<Found> = []
  let scans = 0

  /** Neither of two files with one name is chosen, since a caller could not tell which had run. */
  const withoutTwins = (all: ReadonlyArray<Found>) => {
    const byId = Map.groupBy(all, ({ id }) => id)
    return all.map((it): Found => {
      const twin = byId.get(it.id)?.find((other) => other !== it && Result.isSuccess(other.loaded))
      if (twin === undefined || Result.isFailure(it.loaded)) return it
      const message = `${show(it.path)} and ${show(twin.path)} are both named "${it.id}". Rename one.`
      return { ...it, loaded: Result.fail(WorkflowInvalid.from([{ code: "DUPLICATE_ID", message }])) }
    })
  }

  const scanNow = Effect.gen(function* () {
    scans++
    const before = claims
    const all: Array<Found> = []
    claims = new Map()
    for (const path of yield* Effect.promise(() => filesIn(folder))) {
      const [stamp, known] = [stampOf(path), before.get(path)]
      // The compiler says why a file cannot be read.
      const id =
        known?.stamp === stamp ? known.id : yield* Effect.promise(() => claimOf(path).catch(() => basename(path)))
      claims.set(path, { stamp, id })
      if (id === undefined) continue
      const loaded = yield* Effect.result(workflows.load(path))
      all.push({ id: Result.isSuccess(loaded) ? loaded.success.name : id, path, loaded })
    }
    return (found = withoutTwins(all))
  }).pipe(Effect.uninterruptible)

  /** All who ask during one scan share the next. */
  const scan = Effect.suspend(() => {
    const asked = scans
    return oneAtATime.withPermit(Effect.suspend(() => (scans > asked ? Effect.succeed(found) : scanNow)))
  })

  return {
    folder,

    /** Every workflow in the folder as it is now, by file, the invalid ones too. */
    list: Effect.map(scan, (all) =>
      all.map(({ id, path, loaded }): CatalogEntry => ({
        id,
        file: show(path),
        outline: Result.isSuccess(loaded) ? outlineOf(loaded.success) : null,
        diagnostics: Result.isFailure(loaded) ? loaded.failure.diagnostics : []
      }))
    ),

    /** The valid ones. */
    graphs: Effect.map(scan, (all) => all.flatMap(({ loaded }) => (Result.isSuccess(loaded) ? [loaded.success] : []))),

    /** A workflow by id, as its file is now. The folder is searched only when the id is not where it last was. */
    find: Effect.fnUntraced(function* (id: string) {
      const isValid = (it: Found) => it.id === id && Result.isSuccess(it.loaded)
      const last = found.find(isValid)
      const graph = last && Result.getOrUndefined(yield* Effect.result(workflows.load(last.path)))
      if (graph?.name === id) return graph
      const all = yield* scan
      const match = all.find(isValid) ?? all.find((it) => it.id === id)
      if (match !== undefined) return yield* Effect.fromResult(match.loaded)
      const hint = suggest(id, new Set(all.map((it) => it.id)))
      return yield* refuse("WORKFLOW_NOT_FOUND", `There is no workflow ${JSON.stringify(id.slice(0, 200))}.${hint}`)
    })
  }
})

/** The workflows in a folder and below it, so that callers can name one by id and never by path. */
export class Catalog extends Context.Service<Catalog, Effect.Success<ReturnType<typeof make>>>()("effectoon/Catalog") {
  static readonly layer = (folder: string) => Layer.effect(Catalog, make(folder))
}
