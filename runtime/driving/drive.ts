import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Latch from "effect/Latch"
import * as Semaphore from "effect/Semaphore"
import type { Graph } from "../../dsl/Graph.ts"
import { runList } from "../interpret.ts"
import { Backend } from "../journal/Backend.ts"
import type { RunEvent, Settings } from "../journal/Event.ts"
import type { Journal, JournalError } from "../journal/Journal.ts"
import { Workflows } from "../loading/Workflows.ts"
import { runChain } from "./chain.ts"
import { hotReload } from "./hot.ts"
import { Lanes } from "./Lanes.ts"
import { Mailbox, topics } from "./Mailbox.ts"
import type { Session } from "./Run.ts"
import { statusOf } from "./wait.ts"

/** How this process drives a run. None of it is stored. */
export interface DriveOptions {
  /** It stays for a timer that is due within this time, and otherwise parks the run. One minute unless given. */
  readonly waitMs?: number | undefined
  readonly hot?: boolean | undefined
  /** Is given each event of the run and its children, once it is on disk. */
  readonly onProgress?: ((event: RunEvent) => void) | undefined
}

export interface Driven {
  /** That of the last run of the chain. */
  readonly journal: Journal
  readonly ended: "over" | "parked" | "cancelling"
}

/** Drives a run that this process owns until it ends, has nothing to do but wait, or is asked to cancel. */
export const drive = Effect.fnUntraced(function* (
  journal: Journal,
  graph: Graph,
  settings: Settings,
  options: DriveOptions
) {
  const backend = yield* Backend
  const { inbox } = backend.persistence
  const { homeId } = journal.identity
  const { waitMs = 60_000, onProgress } = options

  // Whatever happens sets its flag and rings; one loop deals with it all, so mail is never read as the run parks.
  const bell = Latch.makeUnsafe(false)
  const news = { mail: false, idle: false, broken: undefined as JournalError | undefined }
  const ring = (what: Partial<typeof news>) => void (Object.assign(news, what), bell.openUnsafe())

  const lanes = Lanes.root(() => ring({ idle: true }))
  const session: Session = {
    backend,
    settings,
    mailbox: new Mailbox(),
    agents: Semaphore.makeUnsafe(settings.maxConcurrency),
    listener: onProgress && ((events) => events.forEach((event) => onProgress(event))),
    running: new Set(),
    top: undefined,
    parked: undefined,
    reload: undefined,
    abort: (error) => ring({ broken: news.broken ?? error })
  }
  const reloadNow = options.hot ? hotReload(session, yield* Workflows, graph) : undefined
  const current = () => session.top?.journal ?? journal

  const readMail = Effect.gen(function* () {
    const letters = yield* inbox.peek(homeId)
    const unread = letters.filter(({ state }) => state === "new").map(({ key }) => key)
    yield* inbox.markSeen(homeId, unread, { runId: current().identity.runId, epoch: current().epoch })
    session.mailbox.deliver(letters)
  })

  /** Says what each run waits for, and whether the next timer is too far off to stay for. */
  const shouldPark = () => {
    for (const run of session.running) run.journal.emit({ type: "RunStatusChanged", status: statusOf(run) })
    session.running.clear()
    const soon = backend.timer.now() + waitMs
    let wakeAtMs: number | undefined
    for (const { dueAtMs = Infinity } of session.top?.waiting ?? []) {
      if (dueAtMs <= soon) return false
      if (dueAtMs < (wakeAtMs ?? Infinity)) wakeAtMs = dueAtMs
    }
    session.parked = { wakeAtMs }
    return true
  }

  /** A person wants to take an agent's conversation over. */
  const shouldYield = () => {
    const { key, message } =
      session.mailbox.take<"hijack">(topics.hijack, (it) => it.untilMs > backend.timer.now()) ?? {}
    if (key === undefined || message === undefined) return false
    current().consume(key)
    current().emit({ type: "RunHijackRequested" })
    session.parked = { wakeAtMs: message.untilMs }
    return true
  }

  yield* inbox.watch(homeId, () => ring({ mail: true }))
  // A run that is only now being created can have had no mail.
  if (journal.epoch > 1) yield* readMail
  if (session.mailbox.cancelled) {
    yield* journal.close({ type: "RunInterrupted" }, backend.timer.now())
    return { journal, ended: "cancelling" } satisfies Driven
  }

  const fiber = yield* Effect.forkScoped(runChain({ session, journal, graph, lanes, cwd: settings.root, runList }), {
    startImmediately: true
  })
  fiber.addObserver(() => ring({}))
  const stop = Effect.fnUntraced(function* (ended: Driven["ended"]) {
    yield* Fiber.interrupt(fiber)
    return news.broken ? yield* news.broken : ({ journal: current(), ended } satisfies Driven)
  })

  for (;;) {
    yield* bell.await
    bell.closeUnsafe()
    const exit = fiber.pollUnsafe()
    if (news.broken) return yield* stop("over")
    if (exit !== undefined)
      return Exit.isSuccess(exit)
        ? ({ journal: exit.value, ended: "over" } satisfies Driven)
        : yield* Effect.die(Cause.squash(exit.cause))
    if (news.mail) {
      news.mail = false
      yield* readMail
      if (session.mailbox.cancelled) return yield* stop("cancelling")
      if (shouldYield()) return yield* stop("parked")
    }
    if (news.idle && !news.mail) {
      news.idle = false
      if (lanes.idle && !reloadNow?.() && shouldPark()) return yield* stop("parked")
    }
  }
}, Effect.scoped)
