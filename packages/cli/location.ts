import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { existsSync } from "node:fs"
import { basename, dirname, join, resolve } from "node:path"
import * as Database from "../../services/persistence/Database.ts"
import { findStateFolder, stateFolderName } from "../../services/persistence/stateFolder.ts"
import { runtimeOn } from "../effectoon/layers.ts"

export interface DatabaseFlags {
  readonly db: string | undefined
  readonly durability?: Database.Durability | undefined
  readonly local?: boolean | undefined
}

/** A file's absolute path, or a `postgres://` URL. */
export const locationOf = ({ db }: DatabaseFlags): string => {
  const given = db || process.env["EFFECTOON_DB"] || join(findStateFolder(process.cwd()), "effectoon.db")
  return Database.isPostgresUrl(given) ? given : resolve(given)
}

/** On PostgreSQL a command stores runs and watches them, and workers drive them. */
export const usesWorkers = (flags: DatabaseFlags): boolean => !flags.local && Database.isPostgresUrl(locationOf(flags))

/** Where runs' event logs go: beside a database file, and in the state folder otherwise. */
export const defaultLogDir = (flags: DatabaseFlags): string => {
  const location = locationOf(flags)
  const folder = Database.isPostgresUrl(location) ? findStateFolder(process.cwd()) : dirname(location)
  return join(folder, basename(folder) === stateFolderName ? "" : stateFolderName, "executions")
}

/** Opens the database, creating it if need be. */
export const onDatabase = (flags: DatabaseFlags) =>
  Effect.provide(runtimeOn(Database.open(locationOf(flags), flags.durability)))

/** A server's `Driver`: the workers, or this process. */
export const driverFor = (flags: DatabaseFlags) =>
  Layer.unwrap(
    Effect.promise(async () =>
      usesWorkers(flags)
        ? (await import("../cluster/forServer.ts")).forServer
        : (await import("../server/Driver.ts")).Driver.local
    )
  )

export const withDriver = (flags: DatabaseFlags) => Effect.provide(driverFor(flags))

export const inMemory = Effect.provide(runtimeOn(Database.sqlite(":memory:")))

/** For commands about runs that exist: where there is no database there are none, and none is created. */
export const onExisting = (flags: DatabaseFlags) => {
  const location = locationOf(flags)
  const exists = Database.isPostgresUrl(location) || existsSync(location)
  return exists ? onDatabase(flags) : inMemory
}
