import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { resolve } from "node:path"
import { Runs } from "../../runtime/Runs.ts"
import * as Database from "../../services/persistence/Database.ts"
import type { PersistenceError } from "../../services/persistence/PersistenceError.ts"
import { runtimeOn } from "./layers.ts"

/** The runtime that workflows execute on. `sqlite` and `postgres` provide it. */
export interface Effectoon {
  readonly _tag: "Effectoon"
}

/**
 * Its operations are reached through workflows, so that they can change without breaking programs.
 * @internal
 */
export const Effectoon = Context.Service<Effectoon, Runs["Service"]>("effectoon/Effectoon")

const on = (database: Database.Database) =>
  Layer.provide(Layer.effect(Effectoon, Effect.service(Runs)), runtimeOn(database))

/** Keeps runs in a SQLite file, which is created if need be. `:memory:` keeps them until the layer closes. */
export const sqlite = (
  options: { readonly filename?: string; readonly durability?: Database.Durability } = {}
): Layer.Layer<Effectoon, PersistenceError> => {
  const { filename = ".effectoon/effectoon.db", durability } = options
  return on(Database.sqlite(filename === ":memory:" ? filename : resolve(filename), durability))
}

/** Keeps runs in PostgreSQL. They are driven by the program that executes them. */
export const postgres = (options: {
  readonly url: string
  readonly durability?: Database.Durability
}): Layer.Layer<Effectoon, PersistenceError> => on(Database.postgres(options.url, options.durability))
