import * as Result from "effect/Result"
import { type Diagnostic, showFile, WorkflowInvalid } from "../Diagnostic.ts"
import { type Graph, identifier } from "../Graph.ts"
import { isRecord } from "../Json.ts"
import { link } from "../link/link.ts"
import { messageOf } from "../messageOf.ts"
import { anyJson } from "../schema/Type.ts"
import { checkToolName } from "./actions/tool.ts"
import { type Build, childrenOf, emptyUnit, type Env, type Unit } from "./Env.ts"
import type { Field } from "./Field.ts"
import { Files, isModule } from "./Files.ts"
import type { Host } from "./Host.ts"
import { declare, type Importer, readImports } from "./imports.ts"
import { compileNode } from "./nodes.ts"
import { providersIn } from "./providers.ts"
import { alertsOf, budgetOf, scheduleOf } from "./settings.ts"
import { typeOf } from "./types.ts"
import { checkParts } from "./voices.ts"

const sections = ["imports", "schemas", "agents", "voices", "prompts", "components"]
const topLevel = ["name", "description", "input", "steps", "budget", "schedule", "alerts", ...sections]

const rootEnv = (build: Build, unit: Unit): Env => ({
  build,
  units: [unit],
  components: [],
  variables: new Map(),
  inside: [],
  draft: { order: 0, reads: [], readsAny: false },
  compileNode
})

const newBuild = (files: Files, input?: Build["input"]): Build => ({
  files,
  input,
  ids: new Map(),
  identify: identifier(),
  later: [],
  nodes: 0
})

const readDeclarations = async (root: Field, importer: Importer): Promise<Unit> => {
  const { files } = importer
  const unit = emptyUnit()
  const entries = (section: string) => root.get(section).entries()
  await readImports(root.only(topLevel).get("imports"), unit, importer)
  for (const named of entries("schemas")) declare(unit, "schemas", named, typeOf(named[1], [unit]) ?? anyJson)
  for (const named of entries("prompts")) declare(unit, "prompts", named, named[1])
  for (const [name, field] of entries("components")) {
    const steps = field.only(["params", "steps", "description"]).required("steps", "steps:")
    declare(unit, "components", [name, field], { params: typeOf(field.get("params"), [unit]), steps, unit })
  }
  for (const section of ["agents", "voices"] as const) {
    if (!root.get(section).present) continue
    const types = await (section === "agents" ? files.host.agentTypes() : files.host.voiceTypes())
    const declared = providersIn(root.get(section), types)
    for (const [provider, field] of declared) {
      declare(unit, section, [provider.name, field], provider)
      const tools = section === "agents" && !provider.ownTools ? field.get("tools").names() : []
      for (const named of tools) checkToolName(rootEnv(newBuild(files), unit), named)
    }
    if (section === "voices") for (const [, field] of declared) checkParts(field, unit)
  }
  return unit
}

const readWorkflow = async (root: Field, importer: Importer): Promise<Graph> => {
  const { files } = importer
  const unit = await readDeclarations(root, importer)
  const nameField = root.required("name", "name: my-workflow")
  const name = nameField.text() ?? "?"
  if (!/^\P{C}{1,200}$/u.test(name)) nameField.expected("one line of up to 200 characters")
  const input = typeOf(root.get("input"), [unit])
  const build = newBuild(files, input)
  const children = childrenOf(root.required("steps", "steps:"), rootEnv(build, unit))
  for (const task of build.later) {
    const pending = task()
    if (pending !== undefined) await pending
  }

  const { graph, problems } = link({
    name,
    description: root.get("description").text(),
    source: { file: root.origin.file, texts: files.texts, modules: [...files.modules] },
    input,
    children,
    tools: unit.tools,
    layers: [...unit.layers],
    budget: budgetOf(root.get("budget")),
    schedule: scheduleOf(root.get("schedule"), input),
    alerts: alertsOf(root.get("alerts"))
  })
  for (const problem of problems) files.problems.push(problem)
  return graph
}

/** The graph of a module's default export, which the builder made. */
const readModule = async (file: string, files: Files, namedAt: Field | undefined): Promise<Graph | undefined> => {
  const report = (message: string) => void files.problems.push({ code: "BAD_IMPORT", message, place: namedAt?.at()() })
  files.modules.add(file)
  try {
    const { default: made } = await files.host.importModule(file, file)
    if (!isRecord(made) || !isRecord(made["graph"]))
      return report(`${showFile(file)} must export a workflow as its default: workflow(…).build(…), or a <Workflow>.`)
    const texts = { [file]: files.host.fingerprint(file) }
    return { ...(made["graph"] as unknown as Graph), source: { file, texts, modules: [file] } }
  } catch (error) {
    return report(`Cannot load ${showFile(file)}: ${messageOf(error)}`)
  }
}

const importerOf = (files: Files): Importer => {
  /** Each file is read once. One that is asked for while it is being read imports itself. */
  const once = <A>(read: (root: Field) => Promise<A>) => {
    const done = new Map<string, A | undefined>()
    return async (file: string, namedAt?: Field) => {
      if (open.has(file))
        return namedAt?.report("CYCLE", `${showFile(file)} imports itself. Use a loop, or continue-as-new.`)
      if (done.has(file)) return done.get(file)
      const root = files.toon(file, namedAt)
      open.add(file)
      const isBlock = isRecord(root?.value) || root?.report("BAD_VALUE", 'A workflow starts with "name:" and "steps:".')
      done.set(file, root && isBlock ? await read(root) : undefined)
      open.delete(file)
      return done.get(file)
    }
  }
  const open = new Set<string>()
  const toon = once((root) => readWorkflow(root, importer))
  const importer = {
    files,
    library: once((root): Promise<Unit> => readDeclarations(root, importer)),
    workflow: (file: string, namedAt?: Field): Promise<Graph | undefined> =>
      isModule(file) ? readModule(file, files, namedAt) : toon(file, namedAt)
  }
  return importer
}

/** The workflow in the file at an absolute path, or everything that is wrong with it. */
export const compile = async (file: string, host: Host): Promise<Result.Result<Graph, WorkflowInvalid>> => {
  const files = new Files(host)
  const graph = await importerOf(files).workflow(file)
  return graph && files.problems.length === 0
    ? Result.succeed(graph)
    : Result.fail(WorkflowInvalid.from(files.problems))
}

/** The same mistakes. A file of declarations with no steps is checked as the library that it is. */
export const check = async (file: string, host: Host): Promise<ReadonlyArray<Diagnostic>> => {
  const files = new Files(host)
  const importer = importerOf(files)
  const root = isModule(file) ? undefined : files.toon(file)
  const isLibrary = root?.get("components").present && !root.get("steps").present
  await (isLibrary ? importer.library(file) : importer.workflow(file))
  return WorkflowInvalid.from(files.problems).diagnostics
}
