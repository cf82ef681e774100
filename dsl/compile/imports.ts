import * as Layer from "effect/Layer"
import * as Predicate from "effect/Predicate"
import { basename, dirname } from "node:path"
import type { Graph } from "../Graph.ts"
import { isRecord } from "../Json.ts"
import { messageOf } from "../messageOf.ts"
import { anyJson, fromSchema, isSchema } from "../schema/Type.ts"
import type { Declared, Unit } from "./Env.ts"
import type { Field } from "./Field.ts"
import { exportOf, type Files, pathFrom } from "./Files.ts"

export interface Importer {
  readonly files: Files
  /** The declarations of another `.toon` file. */
  library(file: string, namedAt?: Field): Promise<Unit | undefined>
  workflow(file: string, namedAt?: Field): Promise<Graph | undefined>
}

type Named = readonly [name: string, field: Field]

export const declare = <S extends keyof Declared>(unit: Unit, section: S, [name, field]: Named, value: Declared[S]) => {
  const sections: { readonly [P in keyof Declared]: Map<string, Declared[P]> } = unit
  if (!sections[section].has(name)) sections[section].set(name, value)
  else field.report("DUPLICATE_ID", `"${name}" is already among the ${section}. Rename one of them.`, "key")
}

/** What each section makes of a module's export, or what that should have been. */
const fromModules = {
  schemas: (value: unknown) => (isSchema(value) ? { as: fromSchema(value) } : "an Effect Schema or a Standard Schema"),
  services: (value: unknown) => ({ as: value }),
  scorers: (value: unknown) => (Predicate.isFunction(value) ? { as: value } : "a function"),
  tools: (value: unknown, _: string, folder: string) => (isRecord(value) ? { as: { value, folder } } : "a tool"),
  agents: (instance: unknown, name: string) =>
    isRecord(instance) && Predicate.isFunction(instance["generate"])
      ? { as: { name, instance } }
      : "an object with generate()",
  voices: (instance: unknown, name: string) => (isRecord(instance) ? { as: { name, instance } } : "a voice")
} satisfies { [S in keyof Declared]?: (value: unknown, name: string, folder: string) => { as: Declared[S] } | string }

const importValues = async (section: keyof typeof fromModules, row: Field, from: Named, unit: Unit, files: Files) => {
  const names = row.only(["from", "use"]).required("use", "use: name").names()
  const exports = await files.module(...from)
  for (const named of names) {
    const value = exports && exportOf(exports, from[0], named)
    const made = fromModules[section](value, named[0], dirname(row.origin.file))
    if (typeof made === "string" && value !== undefined) named[1].report("BAD_IMPORT", `"${named[0]}" must be ${made}.`)
    // A name that failed is still declared, so that its uses add no further errors.
    const fallback = section === "schemas" ? anyJson : { name: named[0], instance: {} }
    declare(unit, section, named, typeof made === "string" ? fallback : made.as)
  }
}

const importComponents = async (row: Field, [path, at]: Named, unit: Unit, importer: Importer) => {
  row.only(["from", "use"])
  const library = await importer.library(pathFrom(at, path), at)
  if (library === undefined) return
  const all = Object.fromEntries(library.components)
  const names = row.get("use").present ? row.get("use").names() : Object.keys(all).map((name): Named => [name, at])
  for (const named of names) {
    const component = exportOf(all, path, named) as Declared["components"] | undefined
    if (component !== undefined) declare(unit, "components", named, component)
  }
  for (const layer of library.layers) unit.layers.add(layer)
  for (const section of ["schemas", "services", "tools", "kinds"] as const) {
    const own: Map<string, unknown> = unit[section]
    for (const [name, value] of library[section]) if (!own.has(name)) own.set(name, value)
  }
}

const importWorkflow = async (row: Field, [path, at]: Named, unit: Unit, importer: Importer) => {
  const name = row.only(["from", "as"]).get("as").text() ?? basename(path).replace(/\.\w+$/, "")
  declare(unit, "workflows", [name, row], await importer.workflow(pathFrom(at, path), at))
}

const importPlugin = async (row: Field, [path, at]: Named, unit: Unit, { files }: Importer) => {
  const exports = await files.module(path, at)
  if (exports === undefined) return
  const found = exports["toonPlugin"] ?? exports["plugin"] ?? exports["default"]
  const config = isRecord(row.value) ? row.only(["from", "config"]).get("config").value : undefined
  let plugin: unknown
  try {
    plugin = Predicate.isFunction(found) ? await found(config ?? {}) : found
  } catch (error) {
    return at.report("BAD_IMPORT", `The plugin ${path} failed to start: ${messageOf(error)}`)
  }
  if (!isRecord(plugin))
    return at.report("BAD_IMPORT", `${path} must export "plugin": an object, or a function that makes one.`)
  const { nodes, services, layers = [] } = plugin
  for (const [kind, make] of Object.entries(isRecord(nodes) ? nodes : {})) {
    if (Predicate.isFunction(make)) declare(unit, "kinds", [kind, at], make as Declared["kinds"])
    else at.report("BAD_IMPORT", `The node "${kind}" of ${path} must be a function.`)
  }
  for (const [name, service] of Object.entries(isRecord(services) ? services : {}))
    declare(unit, "services", [name, at], service)
  for (const layer of [layers].flat()) {
    if (Layer.isLayer(layer)) unit.layers.add(layer as never)
    else at.report("BAD_IMPORT", `The "layers" of ${path} must be Effect Layers.`)
  }
}

const fromFiles = { components: importComponents, workflows: importWorkflow, plugins: importPlugin }

export const readImports = async (imports: Field, unit: Unit, importer: Importer): Promise<void> => {
  imports.only([...Object.keys(fromModules), ...Object.keys(fromFiles)])
  for (const [section, rows] of isRecord(imports.value) ? imports.entries() : []) {
    for (const row of Array.isArray(rows.value) ? rows.list() : [rows]) {
      const at = typeof row.value === "string" && section === "plugins" ? row : row.required("from", "from: ./file.ts")
      const path = isRecord(row.value) || at === row ? at.text() : row.expected('rows with a "from"')
      if (path === undefined) continue
      if (Object.hasOwn(fromFiles, section))
        await fromFiles[section as keyof typeof fromFiles](row, [path, at], unit, importer)
      else if (Object.hasOwn(fromModules, section)) {
        await importValues(section as keyof typeof fromModules, row, [path, at], unit, importer.files)
      }
    }
  }
}
