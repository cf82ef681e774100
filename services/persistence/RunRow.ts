import * as Effect from "effect/Effect"
import type { SqlClient } from "effect/sql/SqlClient"
import type { Fragment } from "effect/sql/Statement"
import { explained } from "./failures.ts"
import type { Identity, Summary } from "./Write.ts"

export interface RunRow extends Identity, Summary {
  readonly createdAtMs: number
  readonly updatedAtMs: number
  readonly owner: string | null
  readonly epoch: number
  readonly claimedAtMs: number
  /** How many owners in a row have died with it. */
  readonly crashes: number
}

export interface RunFilter {
  readonly status?: string | undefined
  readonly workflow?: string | undefined
  readonly parentId?: string | undefined
  /** Only runs that wait for an approval. */
  readonly asking?: boolean | undefined
  /** Only runs that come after this one in the list. */
  readonly before?: { readonly createdAtMs: number; readonly runId: string } | undefined
  readonly limit: number
}

const columns = `run_id AS "runId", workflow, file, parent_id AS "parentId", chain_id AS "chainId", generation,
  home_id AS "homeId", status, waiting, wake_at AS "wakeAtMs", created_at AS "createdAtMs", updated_at AS "updatedAtMs",
  owner, epoch, claimed_at AS "claimedAtMs", crashes`

/** Questions to the index of runs. */
export const runQueries = (sql: SqlClient) => {
  const select = (rest: Fragment) => explained(sql<RunRow>`SELECT ${sql.literal(columns)} FROM effectoon_runs ${rest}`)
  const first = (rest: Fragment) => Effect.map(select(rest), (rows): RunRow | undefined => rows[0])
  const get = (runId: string) => first(sql`WHERE run_id = ${runId}`)
  return {
    get,

    /** The newest run of a chain. */
    head: (chainId: string) =>
      first(sql`WHERE run_id = COALESCE(
        (SELECT run_id FROM effectoon_runs WHERE chain_id = ${chainId} AND generation > 0 ORDER BY generation DESC LIMIT 1),
        ${chainId})`),

    /** A few runs whose id starts so. Children and continuations, whose ids extend another's, come last. */
    startingWith: (prefix: string) =>
      select(sql`WHERE substr(run_id, 1, ${prefix.length}) = ${prefix} ORDER BY length(run_id), run_id LIMIT 6`),

    /** Newest first. */
    list: ({ status, workflow, parentId, asking, before, limit }: RunFilter) => {
      const conditions = [
        status !== undefined && sql`status = ${status}`,
        workflow !== undefined && sql`workflow = ${workflow}`,
        parentId !== undefined && sql`parent_id = ${parentId}`,
        asking === true && sql`waiting IS NOT NULL`,
        before !== undefined && sql`(created_at, run_id) < (${before.createdAtMs}, ${before.runId})`
      ].filter((condition) => condition !== false)
      return select(sql`WHERE ${sql.and(conditions)} ORDER BY created_at DESC, run_id DESC LIMIT ${limit}`)
    },

    /** Parked runs that any process can load, soonest first. */
    due: (untilMs: number, limit: number) =>
      select(
        sql`WHERE wake_at IS NOT NULL AND wake_at <= ${untilMs} AND file IS NOT NULL ORDER BY wake_at LIMIT ${limit}`
      ),

    owners: explained(sql<{ owner: string }>`SELECT DISTINCT owner FROM effectoon_runs WHERE owner IS NOT NULL`),

    /** The topmost runs that name this owner. */
    ownedBy: (owner: string) => select(sql`WHERE owner = ${owner} AND parent_id IS NULL`)
  }
}
