import * as Effect from "effect/Effect"

export const contextOf = (overrides = {}) => ({
  root: "/",
  allowNetwork: false,
  maxOutputBytes: 200_000,
  timeoutMs: 60_000,
  idempotencyKey: "key-1",
  report: () => {},
  ...overrides
})

export const call = (tool, input, context = {}) => Effect.runPromise(tool.call(input, contextOf(context)))

/** The error of a call that must fail. */
export const failure = (tool, input, context = {}) =>
  Effect.runPromise(Effect.flip(tool.call(input, contextOf(context))))
