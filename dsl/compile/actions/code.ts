import * as Predicate from "effect/Predicate"
import * as Result from "effect/Result"
import { parseBody } from "../../expression/parse.ts"
import type { StepScope } from "../../Scope.ts"
import type { Env } from "../Env.ts"
import { exportOf, isPath, pathFrom } from "../Files.ts"
import { resolveNames } from "../names.ts"
import { codeNames, scopeObject } from "../scopeObject.ts"
import type { ActionSpec } from "../Spec.ts"

const effectModules = ["Effect", "Context", "Schema", "Layer", "Duration", "Schedule"]

/** Stands in for `import`, and is as long, so that no position moves. */
const importName = "ǀmport"

export const servicesOf = (env: Env) => Object.fromEntries(env.units.toReversed().flatMap((unit) => [...unit.services]))

type Names = { [name: string]: (scope: StepScope) => unknown }

const namesByUnits = new WeakMap<Env["units"], Names>()

/** What all the code of one file can name, besides steps and variables. */
const namesOf = (env: Env, file: string): Names => {
  const known = namesByUnits.get(env.units)
  if (known !== undefined) return known
  const services = servicesOf(env)
  const load = (specifier: string) => env.build.files.host.importModule(specifier, file)
  const names: Names = { ...codeNames, ctx: (scope) => scopeObject(scope, services) }
  for (const [name, value] of Object.entries({ ...services, services, [importName]: load })) names[name] = () => value
  namesByUnits.set(env.units, names)
  return names
}

export const run: ActionSpec = {
  keys: [],
  compile: (step, env) => {
    const field = step.get("run")
    const text = typeof field.value === "string" ? field.value : (field.expected("code") ?? "")
    const { files } = env.build
    let compiled: (scope: StepScope) => unknown = () => undefined

    env.build.later.push(async () => {
      const parsed = parseBody(text)
      if (Result.isFailure(parsed)) {
        return field.report("BAD_EXPRESSION", `${parsed.failure.message}.`, { text, offset: parsed.failure.offset })
      }
      const { uses, imports } = parsed.success
      const names = namesOf(env, field.origin.file)
      for (const { name } of uses) {
        if (!effectModules.includes(name) || Object.hasOwn(names, name)) continue
        const exports = await files.module(`effect/${name}`, field)
        names[name] = () => exports
      }
      const loads = imports.map((start) => ({
        name: importName,
        start,
        fields: [],
        joints: [],
        role: "called" as const
      }))
      const edits = imports.map((at) => ({ at, length: importName.length, text: importName }))
      const snippet = loads.length === 0 ? parsed.success : { ...parsed.success, uses: [...uses, ...loads] }
      compiled = resolveNames(snippet, { field, text, offset: 0, names, lenient: false, edits }, env)
    })

    // Code may import local modules, whose edits must reach the cache too.
    const fingerprint = () =>
      [...text.matchAll(/import\(\s*["'`](\.[^"'`]+)/g)]
        .map(([, path = ""]) => pathFrom(field, path))
        .concat(Object.keys(servicesOf(env)).length > 0 ? [...files.modules] : [])
        .reduce((all, path) => all + files.host.fingerprint(path), text)
    return { kind: "run", run: (scope) => compiled(scope), fingerprint }
  }
}

export const handler: ActionSpec = {
  keys: [],
  compile: (step, env) => {
    const field = step.get("handler")
    const [specifier = "", name = "default"] = field.text()?.split(/#(?=[\w$]+$)/) ?? []
    const { files } = env.build
    const services = servicesOf(env)
    let found: unknown

    env.draft.readsAny = true
    env.build.later.push(async () => {
      const exports = specifier === "" ? undefined : await files.module(specifier, field)
      found = exports && exportOf(exports, specifier, [name, field])
      if (found !== undefined && !Predicate.isFunction(found))
        field.report("BAD_IMPORT", `"${name}" must be a function.`)
    })
    // Taken as the module is loaded: the file may change while this version of it is still in use.
    const version = isPath(specifier) ? files.host.fingerprint(pathFrom(field, specifier)) : specifier
    return {
      kind: "run",
      run: (scope) => (found as (scope: object) => unknown)(scopeObject(scope, services)),
      fingerprint: () => `${version}#${name}`
    }
  }
}
