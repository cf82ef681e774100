import { expect, it } from "vitest"
import { classify, fromThrown } from "./failures.ts"

it.each([
  ["Not logged in · Please run /login", "AGENT_AUTH"],
  ["unexpected status 401 Unauthorized", "AGENT_AUTH"],
  ["provider.auth_error: 401 Refused", "AGENT_AUTH"],
  ['HTTP 429: {"code":"insufficient_quota"}', "AGENT_AUTH"],
  ["HTTP 400: API key not valid.", "AGENT_AUTH"],
  ['429: {"message":"slow down"}', "AGENT_RATE_LIMITED"],
  ["You have hit your usage limit", "AGENT_RATE_LIMITED"],
  ["API Error: 529 Overloaded", "AGENT_UNAVAILABLE"],
  ["connect ECONNREFUSED 127.0.0.1:401", "AGENT_UNAVAILABLE"],
  ["HTTP 400: the tool authenticate has a bad schema", "AGENT_FAILED"],
  ["TypeError at main.js:429:7, after 500 files", "AGENT_FAILED"]
])("classifies %j", (message, code) => expect(classify(message)).toBe(code))

const wait = (responseHeaders) => fromThrown({ message: "Slow down", statusCode: 429, responseHeaders }).retryAfterMs

it("reads Retry-After in each form, and ignores nonsense", () => {
  expect(wait({ "retry-after": "1.5" })).toBe(1500)
  expect(wait({ "retry-after": "2", "retry-after-ms": "1200" })).toBe(1200)
  expect(wait({ "retry-after": new Date(Date.now() + 3_600_000).toUTCString() })).toBeGreaterThan(3_000_000)
  expect(wait({ "retry-after": new Date(1e12).toUTCString() })).toBe(0)
  const responseBody = '{"error":{"details":[{"retryDelay": "17s"}]}}'
  expect(fromThrown({ message: "Quota", statusCode: 429, responseBody }).retryAfterMs).toBe(17_000)
  for (const value of ["-1", "soon", "", "9".repeat(400)]) expect(wait({ "retry-after": value })).toBeUndefined()
})
