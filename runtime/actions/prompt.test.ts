import { describe, expect, it, onTestFinished, vi } from "vitest"
import { calls, dummyKey, modelServer, refusal } from "../../services/agents/testing/modelServer.ts"
import { dedent, given } from "../../test/support/workflows.ts"

const tools = dedent(`
  import { appendFileSync } from "node:fs"
  import { defineTool } from "effectoon"
  import * as Schema from "effect/Schema"
  const make = (name, more) => defineTool({
    name, description: name, input: Schema.Struct({ to: Schema.String }), sideEffect: true, ...more,
    execute: ({ to }, { root, idempotencyKey }) => (appendFileSync(root + "/trace", to + " " + idempotencyKey + "\\n"), "sent")
  })
  export const mail = make("mail")
  export const pay = make("pay", { needsApproval: true })`)

/** A step `a` whose agents, `first` and so on, each have a server that gives these replies. */
const withAgents = async (scripts, { step = "", top = "" } = {}) => {
  vi.stubEnv("OPENAI_API_KEY", dummyKey)
  onTestFinished(() => void vi.unstubAllEnvs())
  const servers = await Promise.all(scripts.map((replies) => modelServer(replies)))
  for (const { mock } of servers) onTestFinished(() => mock.stop())
  const names = ["first", "second"].slice(0, scripts.length)
  const agents = servers.map(
    ({ url }, i) =>
      `  ${names[i]}:\n    type: openai\n    model: m\n    baseURL: ${url}/v1\n    tools: mail,pay,read\n    price:\n      input: 10000\n      output: 0\n`
  )
  const text = `${top}imports:\n  tools[1]{from,use}:\n    ./tools.ts,"mail,pay"\nagents:\n${agents.join("")}steps:\n  - id: a\n    agent: ${names}\n    prompt: Do it.\n${step}`
  return { ...given(text, { "tools.ts": tools }), seen: servers.map(({ seen }) => seen) }
}

describe("fallback and retry", () => {
  it("moves to the next agent, and never goes back to one that refused its key", async () => {
    const { run, seen } = await withAgents([[refusal(400, "bad")], [refusal(401, "who?")]], { step: "    retry: 3" })
    expect((await run()).error.code).toBe("AGENT_FAILED")
    expect(seen.map(({ length }) => length)).toEqual([3, 1])
  })

  it("does not retry a lone agent that refused its key", async () => {
    const { run, seen } = await withAgents([[refusal(401, "who?")]], { step: "    retry: 3" })
    expect((await run()).error.code).toBe("AGENT_AUTH")
    expect(seen[0]).toHaveLength(1)
  })

  it("tries each of a list once, with no retry given", async () => {
    const { run } = await withAgents([[refusal(500, "down")], ["from the second"]])
    expect((await run()).output).toBe("from the second")
  })

  it("parks for as long as Retry-After asks", async () => {
    const { run, events } = await withAgents([[refusal(429, "slow down", { retryAfter: 600 })]])
    expect((await run()).status).toBe("waiting-timer")
    const [{ retryAtMs, timestampMs }] = await events("r", "NodeFailed")
    expect(Math.round((retryAtMs - timestampMs) / 10_000)).toBe(60)
  })

  it("carries a conversation on after an outage, paying for no turn twice", async () => {
    const { run, seen, trace } = await withAgents([[calls(["mail", { to: "ada" }]), refusal(503, "busy"), "done"]])
    expect((await run()).output).toBe("done")
    expect(trace()).toHaveLength(1)
    expect(seen[0][2].messages).toEqual(seen[0][1].messages)
  })

  it("warns an agent that starts over of the calls already made, and keeps their keys", async () => {
    const mail = calls(["mail", { to: "ada" }])
    const { run, seen, trace } = await withAgents([[mail, refusal(400, "bad"), mail, mail, "done"]], {
      step: "    retry: 1"
    })
    await run()
    expect(JSON.stringify(seen[0][2].messages)).toMatch(/already called.*mail.*ada.*succeeded/)
    const [first, again, repeated] = trace()
    expect([again, repeated]).toEqual([first, `${first}:2`])
  })
})

describe("tools", () => {
  it("parks for a call's approval, then goes on from the same turn", async () => {
    const { run, runs, seen, trace, events } = await withAgents(
      [[calls(["pay", { to: "ada" }], ["pay", { to: "bob" }]), "done"]],
      { step: "    timeout: 1m" }
    )
    expect((await run()).waiting).toMatchObject([{ nodeId: "a", metadata: { tool: "pay", input: { to: "ada" } } }])
    expect(trace()).toEqual([])
    await runs.decide("r", true)
    expect((await runs.resume("r")).waiting).toMatchObject([{ metadata: { input: { to: "bob" } } }])
    await runs.decide("r", false, { note: "not bob" })
    expect((await runs.resume("r")).output).toBe("done")
    expect(trace()).toEqual([expect.stringMatching(/^ada /)])
    expect(seen[0]).toHaveLength(2)
    expect(JSON.stringify(seen[0][1].messages)).toContain("not bob")
    expect((await events("r", "ToolCallFinished")).map(({ status }) => status)).toEqual(["success", "error"])
  })

  it("offers only what the step allows", async () => {
    const { run, seen } = await withAgents([["done"]], { step: "    allowTools: read,bash" })
    await run()
    expect(seen[0][0].tools.map((tool) => tool.function.name)).toEqual(["read"])
  })
})

describe("usage and budgets", () => {
  const endless = [calls(["read", { path: "trace" }])]

  it("counts tokens by attempt and by run", async () => {
    const { run, runs } = await withAgents([[...endless, "done"]])
    await run()
    const usage = { inputTokens: 200, outputTokens: 20, costUsd: 2 }
    expect((await runs.detail("r")).usage).toEqual(usage)
    expect((await runs.inspect("r", { nodeId: "a" })).attempts).toMatchObject([
      { usage, agent: "first", toolCalls: [{ toolName: "read" }] }
    ])
  })

  it.each([
    ["tokens: 250", "tokens"],
    ["cost: 2.5", "cost"]
  ])("stops at %s, whatever the step's options", async (limit, budgetType) => {
    const { run, runs, seen, events } = await withAgents([endless], {
      top: `budget:\n  ${limit}\n`,
      step: "    retry: 5\n    continueOnFail: true"
    })
    expect((await run()).error).toMatchObject({ code: "BUDGET_EXCEEDED", nodeId: "a" })
    expect(await events("r", "BudgetExceeded")).toMatchObject([{ budgetType }])
    expect((await runs.resume("r")).error.code).toBe("BUDGET_EXCEEDED")
    expect(seen[0]).toHaveLength(3)
  })

  it("stops a run that takes too long, not counting time that it waits", async () => {
    const { error } = await given(
      "budget:\n  time: 50ms\nsteps:\n  - id: a\n    run: await new Promise(() => {})"
    ).run()
    expect(error.code).toBe("BUDGET_EXCEEDED")
    expect(
      (await given("budget:\n  time: 2s\nsteps:\n  - kind: timer\n    id: t\n    duration: 2500ms").run()).status
    ).toBe("finished")
  })
})

describe("before the run", () => {
  const text =
    "agents:\n  coder:\n    type: codex\n    program: ./no-such-program\nsteps:\n  - id: first\n    value: 1\n  - id: ask\n    cache: true\n    agent: coder\n    prompt: Hi"

  it("names a missing program, and stores nothing", async () => {
    const { run, runs } = given(text)
    await expect(run()).rejects.toMatchObject({
      code: "NOT_READY",
      message: expect.stringContaining("no-such-program")
    })
    expect((await runs.list()).runs).toEqual([])
  })

  it("needs nothing for a mock, which is marked and passes the cache by", async () => {
    const { run } = given(text)
    expect(await run({ runId: "a", settings: { mock: { ask: ["one"] } } })).toMatchObject({
      output: "one",
      mocked: true
    })
    expect((await run({ runId: "b", settings: { mock: { ask: ["two"] } } })).output).toBe("two")
    await expect(run({ settings: { mock: { aks: ["x"] } } })).rejects.toThrow('"ask"')
  })
})

it("lets no more agents work at once than the run allows", async () => {
  const { run } = given(
    "imports:\n  agents[1]{from,use}:\n    ./a.ts,slow\nsteps:\n  - kind: each\n    id: all\n    items: Array(8).fill(0)\n    children:\n      - id: a\n        agent: slow\n        prompt: Hi",
    {
      "a.ts":
        "let now = 0\nexport const slow = { async generate() { const at = ++now; await new Promise((r) => setTimeout(r, 30)); now--; return { text: String(at) } } }"
    }
  )
  expect(Math.max(...(await run({ settings: { maxConcurrency: 2 } })).output)).toBe(2)
})
