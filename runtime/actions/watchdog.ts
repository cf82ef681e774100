import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { StepError } from "../driving/problem.ts"
import type { Attempt } from "./Attempt.ts"

const pausedPollMs = 50

/** Fails when an attempt has taken too long, or been silent too long. It counts time that passes, not the calendar. */
export const watchdog = Effect.fnUntraced(function* (attempt: Attempt): Effect.fn.Return<never, StepError> {
  const { timeoutMs = Infinity, heartbeatTimeoutMs = Infinity } = attempt.node
  const clock = yield* Clock.Clock
  const now = () => Number(clock.monotonicTimeNanosUnsafe()) / 1e6
  let [startedAt, beatAt, pausedAt] = [now(), now(), undefined as number | undefined]
  attempt.onBeat = () => void (beatAt = now())
  attempt.onPause = (paused) => {
    if (!paused && pausedAt !== undefined) [startedAt, beatAt] = [startedAt + now() - pausedAt, now()]
    pausedAt = paused ? now() : undefined
  }

  for (;;) {
    const [left, quietLeft] = [startedAt + timeoutMs - now(), beatAt + heartbeatTimeoutMs - now()]
    if (pausedAt === undefined && left <= 0) {
      return yield* Effect.fail({
        code: "STEP_TIMEOUT",
        message: `The step took more than ${timeoutMs} ms. Raise its "timeout".`
      })
    }
    if (pausedAt === undefined && quietLeft <= 0) {
      const lastHeartbeatAtMs = Math.round(attempt.now - (now() - beatAt))
      attempt.report({ type: "TaskHeartbeatTimeout", lastHeartbeatAtMs, timeoutMs: heartbeatTimeoutMs })
      const message = `The step sent no heartbeat for ${heartbeatTimeoutMs} ms. Call heartbeat() more often, or raise "heartbeatTimeout".`
      return yield* Effect.fail({ code: "HEARTBEAT_TIMEOUT", message })
    }
    yield* Effect.sleep(Math.ceil(Math.max(Math.min(left, quietLeft), pausedAt === undefined ? 1 : pausedPollMs)))
  }
})
