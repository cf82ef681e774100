import * as ClusterSchema from "effect/cluster/ClusterSchema"
import * as DeliverAt from "effect/cluster/DeliverAt"
import * as Entity from "effect/cluster/Entity"
import * as DateTime from "effect/DateTime"
import * as PrimaryKey from "effect/PrimaryKey"
import * as Rpc from "effect/rpc/Rpc"
import * as Schema from "effect/Schema"

/**
 * Says that a run needs driving. It carries nothing of the run's: the journal and the inbox are the record, so a
 * message that comes late or twice does no harm, and one that was never sent can be made up from the rows.
 */
export class Summons extends Schema.Class<Summons>("effectoon/Summons")({
  /** The run as the sender saw it. Driving it moves the epoch on, which makes every other summons to it stale. */
  stamp: Schema.String,
  /** When to deliver it: 0 for at once. */
  atMs: Schema.Finite
}) {
  [PrimaryKey.symbol]() {
    return `${this.stamp}/${this.atMs}`
  }

  [DeliverAt.symbol]() {
    return DateTime.makeUnsafe(this.atMs)
  }
}

/** A run with its continuations and children, by the id of the first. A summons is answered once it parks or ends. */
export const RunEntity = Entity.make("Run", [
  Rpc.make("CarryOn", { payload: Summons })
    .annotate(ClusterSchema.Persisted, true)
    // A sender that goes away has not changed its mind.
    .annotate(ClusterSchema.Uninterruptible, "client")
    .annotate(ClusterSchema.ClientTracingEnabled, false)
])
