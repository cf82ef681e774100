import * as Effect from "effect/Effect"
import { SqlClient } from "effect/sql/SqlClient"
import { createHmac, randomBytes, randomUUID, timingSafeEqual } from "node:crypto"
import { explained } from "../../../services/persistence/failures.ts"
import { transaction } from "../../../services/persistence/transaction.ts"
import type { ConversationAddress } from "../../../services/voice/conversation/lines/Switchboard.ts"
import { prefix } from "../sharding.ts"
import type { Ticket } from "./LineEntity.ts"

/** Made by whoever asks first. It belongs with the cluster's own tables, which are no part of the database's format. */
const readSecret = Effect.gen(function* () {
  const sql = yield* SqlClient
  const table = sql(`${prefix}_secret`)
  const [row] = yield* transaction(
    sql,
    Effect.gen(function* () {
      yield* sql`SELECT 1 FROM pg_advisory_xact_lock(hashtext(${`${prefix}_secret`}))`
      yield* sql`CREATE TABLE IF NOT EXISTS ${table} (secret BYTEA NOT NULL)`
      yield* sql`INSERT INTO ${table} SELECT ${randomBytes(32)} WHERE NOT EXISTS (SELECT 1 FROM ${table})`
      return yield* sql<{ secret: Uint8Array }>`SELECT secret FROM ${table}`
    })
  )
  return row?.secret ?? (yield* Effect.die("The cluster's secret was not stored"))
}).pipe(explained)

/** A worker's port answers anyone, so a call must prove that it comes from a process which can read the database. */
export const makeTickets = Effect.map(readSecret, (secret) => {
  const sign = ({ callId, runId, nodeId, iteration }: Omit<Ticket, "signature">) =>
    createHmac("sha256", secret)
      .update(JSON.stringify([callId, runId, nodeId, iteration]))
      .digest()
  return {
    issue: ({ runId, nodeId, iteration }: ConversationAddress): Ticket => {
      const call = { callId: randomUUID(), runId, nodeId, iteration }
      return { ...call, signature: sign(call).toString("hex") }
    },
    isGenuine: (ticket: Ticket): boolean => {
      const [given, wanted] = [Buffer.from(ticket.signature, "hex"), sign(ticket)]
      return given.length === wanted.length && timingSafeEqual(given, wanted)
    }
  }
})
