import type { Scope, StepScope } from "../Scope.ts"

type Getters<S> = { readonly [name: string]: (scope: S) => unknown }

/** An object whose fields are found when they are asked for, so that a step pays only for what it uses. */
const lazily = (keys: () => ReadonlyArray<string>, get: (key: string) => unknown): object =>
  new Proxy(
    {},
    {
      get: (_, key) => (typeof key === "string" ? get(key) : undefined),
      has: (_, key) => typeof key === "string" && keys().includes(key),
      ownKeys: () => [...new Set(keys())],
      getOwnPropertyDescriptor: (_, key) =>
        typeof key === "string" ? { value: get(key), enumerable: true, configurable: true } : undefined
    }
  )

/** The built-in names of every expression. */
export const expressionNames: Getters<Scope> = {
  input: (scope) => scope.input,
  steps: (scope) =>
    lazily(
      () => scope.ids(),
      (id) => scope.value(id)
    ),
  loop: (scope) => scope.loop,
  iteration: (scope) => scope.iteration,
  attempt: (scope) => scope.attempt,
  continuation: (scope) => scope.continuation,
  runId: (scope) => scope.runId,
  executionId: (scope) => scope.runId,
  stepId: (scope) => scope.stepId
}

/** The built-in names of a step's code. */
export const codeNames: Getters<StepScope> = {
  ...expressionNames,
  signal: (scope) => scope.signal,
  heartbeat: (scope) => scope.heartbeat,
  lastHeartbeat: (scope) => scope.lastHeartbeat,
  idempotencyKey: (scope) => scope.idempotencyKey,
  cwd: (scope) => scope.cwd
}

/** The whole scope as one object: a handler's argument, and `ctx` in code. */
export const scopeObject = (scope: StepScope, services: { readonly [name: string]: unknown }): object =>
  lazily(
    () => [
      ...Object.keys(scope.variables),
      ...Object.keys(codeNames),
      "services",
      ...Object.keys(services),
      ...scope.ids()
    ],
    (name) => {
      if (Object.hasOwn(scope.variables, name)) return scope.variables[name]
      if (Object.hasOwn(codeNames, name)) return codeNames[name]?.(scope)
      if (Object.hasOwn(services, name)) return services[name]
      return name === "services" ? services : scope.value(name)
    }
  )
