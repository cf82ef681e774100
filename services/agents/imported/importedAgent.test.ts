import { createOpenAICompatible } from "@ai-sdk/openai-compatible"
import { isStepCount, tool, ToolLoopAgent } from "ai"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Schema from "effect/Schema"
import { describe, expect, it, onTestFinished, vi } from "vitest"
import { z } from "zod"
import { attempt, contract, preflight } from "../testing/attempt.ts"
import { calls, modelServer, refusal } from "../testing/modelServer.ts"

const imported = (instance, request) => attempt({ name: "judge", instance }, request)

describe("an object with generate", () => {
  it.each(['So {"ok":true}', { text: '{"ok":true}' }, { text: "", output: { ok: true } }, { ok: true }])(
    "may give %j",
    async (result) => expect(await imported({ generate: async () => result }).ask()).toEqual({ ok: true })
  )

  it("may give an output whose own fields are named text or output", async () => {
    const output = contract(Schema.Struct({ text: Schema.String, output: Schema.Finite }))
    const result = { text: "a", output: 1 }
    expect(await imported({ generate: () => result }, { output }).ask()).toEqual(result)
  })

  it("hears the whole exchange in a repair, and has its usage counted", async () => {
    const usage = { inputTokens: 3, outputTokens: 4 }
    const generate = vi.fn(({ prompt }) => ({ text: prompt.includes("Maybe.") ? '{"ok":true}' : "Maybe.", usage }))
    const { ask, journal } = imported({ generate })
    expect([await ask(), await ask()]).toEqual([{ ok: true }, { ok: true }])
    expect(generate.mock.lastCall[0].prompt).toMatch(/Judge it.*You replied:\nMaybe.*no JSON value/s)
    expect(journal.usage).toEqual(Array(2).fill({ model: "judge", ...usage }))
  })

  it("stops when a tool call is interrupted, even if it catches that, and repeats no finished call", async () => {
    const ran = []
    let parked = true
    const step = ({ n }) => (n === 2 && parked ? Effect.interrupt : ran.push(n))
    const generate = async ({ callTool }) => {
      for (const n of [1, 1, 2, 3]) await callTool("step", { n }).catch(() => {})
      return { ok: true }
    }
    const { ask, exit } = imported({ generate }, { tools: { step } })
    expect([Exit.hasInterrupts(await exit()), ran]).toEqual([true, [1, 1]])
    parked = false
    expect([await ask(), ran]).toEqual([{ ok: true }, [1, 1, 2, 3]])
  })

  it("is aborted on cancel, along with the tool call that it waits for", async () => {
    const cancel = new AbortController()
    const stopped = vi.fn()
    const wait = () =>
      Effect.promise(() => new Promise(() => setTimeout(() => cancel.abort()))).pipe(
        Effect.ensuring(Effect.sync(stopped))
      )
    const generate = vi.fn(({ callTool }) => callTool("wait"))
    await imported({ generate }, { tools: { wait } }).exit(cancel.signal)
    expect([generate.mock.lastCall[0].abortSignal.aborted, stopped.mock.calls.length]).toEqual([true, 1])
  })

  it.each([
    [({ callTool }) => callTool("missing"), "AGENT_FAILED", "No tool missing"],
    [() => Promise.reject("plain words"), "AGENT_FAILED", "plain words"],
    [() => Promise.reject(Object.assign(new Error("Slow down"), { status: 429 })), "AGENT_RATE_LIMITED", "Slow down"],
    [() => ({ ok: 1n }), "AGENT_FAILED", "BigInt"],
    [() => undefined, "AGENT_OUTPUT_INVALID", "no JSON value"]
  ])("fails with a code (%#)", async (generate, code, words) =>
    expect(await imported({ generate }).error()).toMatchObject({ code, message: expect.stringContaining(words) })
  )

  it("has its price checked before the run", async () =>
    expect(await preflight({ name: "judge", instance: { generate() {}, price: { input: 1 } } })).toMatchObject({
      code: "AGENT_CONFIG_INVALID",
      message: expect.stringMatching(/price.*output/s)
    }))

  it("is required", async () =>
    expect((await preflight({ name: "judge", instance: {} })).message).toContain("no `generate` method"))
})

describe("an AI SDK agent", () => {
  const setUp = async (replies, settings, request) => {
    const { mock, seen, url } = await modelServer(replies)
    onTestFinished(() => mock.stop())
    const model = createOpenAICompatible({ name: "mock", baseURL: `${url}/v1` })("small")
    return { seen, ...imported(new ToolLoopAgent({ model, instructions: "Be fair.", ...settings }), request) }
  }
  const own = (execute) => tool({ inputSchema: z.object({ n: z.number().default(5) }), execute })

  it("resumes without repeating a turn, a call of its own tools or one of the step's", async () => {
    const add = vi.fn(async ({ n }) => `added ${n}`)
    const fail = vi.fn(() => Promise.reject(new Error("out of order")))
    let parked = true
    const gate = () => (parked ? Effect.interrupt : "opened")
    const script = [calls(["add", {}], ["fail", {}]), calls(["the_gate", {}]), "Hmm.", '{"ok":true}']
    const settings = { tools: { add: own(add), fail: own(fail) } }
    const { ask, exit, journal, seen } = await setUp(script, settings, { tools: { "the.gate": gate } })
    expect([Exit.hasInterrupts(await exit()), seen.length]).toEqual([true, 2])
    parked = false
    expect([await ask(), await ask()]).toEqual([{ ok: true }, { ok: true }])
    expect([seen.length, add.mock.calls.length, fail.mock.calls.length]).toEqual([4, 1, 1])
    expect(JSON.stringify(seen[3].messages)).toMatch(/Be fair.*added 5.*out of order.*opened.*Hmm.*no JSON value/)
    expect(journal.usage).toMatchObject(Array(4).fill({ model: "small", inputTokens: 100, outputTokens: 10 }))
  })

  it("keeps its own hooks and stop condition, and is held to allowTools", async () => {
    const settings = {
      tools: { add: own(() => 1), remove: own(() => 0) },
      stopWhen: isStepCount(2),
      prepareStep: ({ stepNumber }) => ({ instructions: `Step ${stepNumber}.` })
    }
    const { ask, seen } = await setUp([calls(["add", {}])], settings, { allowTools: ["add"], output: undefined })
    await ask()
    expect(seen.map(({ messages }) => messages[0].content)).toEqual(["Step 0.", "Step 1."])
    expect(seen[0].tools.map((offered) => offered.function.name)).toEqual(["add"])
  })

  it("says what to do about a tool of its own that needs approval", async () => {
    const pay = vi.fn()
    const { error } = await setUp([calls(["pay", {}])], { tools: { pay: { ...own(pay), needsApproval: true } } })
    expect([(await error()).message, pay.mock.calls]).toEqual([expect.stringContaining("defineTool"), []])
  })

  it("is charged at its price", async () => {
    const { ask, journal, request } = await setUp(['{"ok":true}'])
    request().agent.instance.price = { input: 2, output: 10 }
    await ask()
    expect(journal.usage).toMatchObject([{ costUsd: 0.0003 }])
  })

  it("leaves retries to the runtime", async () => {
    const { error, seen } = await setUp([refusal(429, "Slow down", { retryAfter: 3 })], { maxRetries: 5 })
    expect([await error(), seen.length]).toMatchObject([{ code: "AGENT_RATE_LIMITED", retryAfterMs: 3000 }, 1])
  })
})
