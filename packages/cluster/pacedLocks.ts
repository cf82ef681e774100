import type { PersistenceError } from "effect/cluster/ClusterError"
import type { RunnerAddress } from "effect/cluster/RunnerAddress"
import { RunnerStorage } from "effect/cluster/RunnerStorage"
import type { ShardId } from "effect/cluster/ShardId"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Layer from "effect/Layer"
import * as Request from "effect/Request"
import * as RequestResolver from "effect/RequestResolver"
import * as Semaphore from "effect/Semaphore"

class Refresh extends Request.Class<
  { readonly address: RunnerAddress; readonly shards: ReadonlyArray<ShardId> },
  Array<ShardId>,
  PersistenceError
> {}

const make = Effect.gen(function* () {
  const storage = yield* RunnerStorage
  const refreshing = yield* Semaphore.make(1)
  const releasing = yield* Semaphore.make(1)

  const together = RequestResolver.make<Refresh>(
    Effect.fnUntraced(function* (entries) {
      const asked = new Set(entries.flatMap(({ request }) => request.shards))
      const held = new Set((yield* storage.refresh(entries[0].request.address, asked)).map(String))
      for (const entry of entries)
        entry.completeUnsafe(Exit.succeed(entry.request.shards.filter((shard) => held.has(String(shard)))))
    }, refreshing.withPermit)
  ).pipe(RequestResolver.setDelayEffect(refreshing.withPermit(Effect.yieldNow)))

  return RunnerStorage.of({
    ...storage,
    refresh: (address, shardIds) => {
      const shards = [...shardIds]
      // With no shard it is a probe, which must not wait behind a connection that is stuck.
      return shards.length === 0
        ? storage.refresh(address, shards)
        : Effect.request(new Refresh({ address, shards }), together)
    },
    release: (address, shardId) => releasing.withPermit(storage.release(address, shardId))
  })
})

/**
 * Keeps the queue short on the one connection that holds a worker's locks. The cluster checks a lock there before it
 * stores each reply, and gives up every shard if a check is late, so a burst of runs would unseat a healthy worker.
 * Here the checks that come while one is under way share the next.
 */
export const pacedLocks = Layer.effect(RunnerStorage, make)
