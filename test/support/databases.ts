import { join } from "node:path"
import { afterAll, beforeAll, describe } from "vitest"
import { scratch } from "./folders.ts"
import { lacksPostgres, startPostgres } from "./postgres.ts"

/** Declares tests that share a server. They are given a way to make an empty database, and a way to reach the server. */
export const onPostgres = (declare, name = "on PostgreSQL") =>
  describe.skipIf(lacksPostgres())(name, () => {
    let server
    beforeAll(async () => void (server = await startPostgres()))
    afterAll(() => server?.stop())
    declare(
      () => server.createDatabase(),
      () => server
    )
  })

/** Declares the same tests for each database. Only on PostgreSQL is there a server. */
export const onEachDatabase = (declare) => {
  describe("on SQLite", () => declare(async () => join(scratch(), "test.db")))
  onPostgres(declare)
}
