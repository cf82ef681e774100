import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Schema from "effect/Schema"
import { once } from "node:events"
import { createServer } from "node:http"
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from "vitest"
import { scratch } from "../../../test/support/folders.ts"
import { attempt, contract, declared, preflight } from "../testing/attempt.ts"
import { calls, dummyKey, modelServer, refusal } from "../testing/modelServer.ts"

const keys = ["OPENAI_API_KEY", "ANTHROPIC_API_KEY", "GOOGLE_GENERATIVE_AI_API_KEY"]
const realFetch = fetch
let bodies, openaiAt

beforeEach(() => {
  for (const name of keys) vi.stubEnv(name, dummyKey)
  for (const name of ["OPENAI_BASE_URL", "ANTHROPIC_BASE_URL", "ANTHROPIC_AUTH_TOKEN"]) vi.stubEnv(name, undefined)
  bodies = []
  // OpenAI's own address picks the Responses API, so it is rewritten here. Nothing may leave loopback.
  vi.stubGlobal("fetch", (url, init) => {
    const target = String(url).replace("https://api.openai.com", openaiAt)
    if (!target.startsWith("http://127.0.0.1:")) throw new Error(`Not loopback: ${target}`)
    bodies.push(JSON.parse(init.body))
    return realFetch(target, init)
  })
})
afterEach(() => void vi.unstubAllEnvs().unstubAllGlobals())

const serve = async (replies, fixture) => {
  const server = await modelServer(replies, fixture)
  onTestFinished(() => server.mock.stop())
  openaiAt = server.url
  return server
}

const listen = async (handle) => {
  const server = createServer(handle).listen(0, "127.0.0.1")
  onTestFinished(() => void server.close().closeAllConnections())
  await once(server, "listening")
  return { url: `http://127.0.0.1:${server.address().port}`, server }
}

const agents = {
  openai: (_, more) => declared("openai", { model: "gpt-5", ...more }),
  compatible: (url, more) => declared("api", { provider: "openai", model: "llama3", baseURL: `${url}/v1`, ...more }),
  anthropic: (url, more) => declared("anthropic", { model: "claude-sonnet-4-5", baseURL: `${url}/v1`, ...more }),
  google: (url, more) =>
    declared("api", { provider: "google", model: "gemini-2.5-pro", baseURL: `${url}/v1beta`, ...more })
}

describe.each(Object.keys(agents))("through %s", (provider) => {
  const agent = agents[provider]

  it("streams, calls tools in order and counts what each turn cost", async () => {
    const { seen, url } = await serve([calls(["numerics_eig", { n: 2 }], ["read", { path: "a" }]), '{"ok":true}'])
    const order = []
    const tools = {
      "numerics.eig": (input) => Effect.sync(() => (order.push(input), { values: [7] })).pipe(Effect.delay(5)),
      read: (input) => (order.push(input), new Error("no such file"))
    }
    const { ask, journal } = attempt(agent(url, { instructions: "Be fair.", price: { input: 2, output: 10 } }), {
      tools
    })
    expect(await ask()).toEqual({ ok: true })
    expect(order).toEqual([{ n: 2 }, { path: "a" }])
    expect(JSON.stringify(bodies[1])).toMatch(/values.{1,4}\[7\].*BROKEN: no such file/)
    expect(JSON.stringify(bodies[0])).toContain("Be fair.")
    expect(seen).toHaveLength(2)
    expect(journal.stdout).toBe('{"ok":true}')
    expect(journal.usage).toMatchObject(Array(2).fill({ inputTokens: 100, outputTokens: 10, costUsd: 0.0003 }))
  })

  it("resumes between tool calls, and repeats neither a turn nor a call", async () => {
    const script = [calls(["step", { n: 1 }]), calls(["step", { n: 2 }], ["step", { n: 3 }]), "Hmm.", '{"ok":true}']
    const { seen, url } = await serve(script)
    const ran = []
    let crashes = 1
    const step = ({ n }) => (n === 3 && crashes-- > 0 ? Effect.interrupt : (ran.push(n), `did ${n}`))
    const { ask, exit, journal } = attempt(agent(url), { tools: { step } })
    expect(Exit.hasInterrupts(await exit())).toBe(true)
    expect(seen).toHaveLength(2)
    expect([await ask(), await ask()]).toEqual([{ ok: true }, { ok: true }])
    expect([ran, seen.length, journal.usage.length]).toEqual([[1, 2, 3], 4, 4])
    expect(JSON.stringify(bodies[3])).toMatch(/Judge it.*did 1.*did 2.*did 3.*Hmm.*holds no JSON value/)
  })

  it.each([
    [401, "AGENT_AUTH", undefined],
    [429, "AGENT_RATE_LIMITED", 7000],
    [503, "AGENT_UNAVAILABLE", undefined],
    [404, "AGENT_CONFIG_INVALID", undefined],
    [400, "AGENT_FAILED", undefined]
  ])("tries once on HTTP %i, and keeps the key out of the error", async (status, code, retryAfterMs) => {
    const { seen, url } = await serve([refusal(status, `No, ${dummyKey}`, { retryAfter: 7 })])
    const error = await attempt(agent(url)).error()
    expect([error.code, error.retryAfterMs, seen.length]).toEqual([code, retryAfterMs, 1])
    expect(error.message).toContain(`Agent "judge": HTTP ${status}: No, [redacted]`)
  })

  it("takes a dropped stream for an outage, and saves no half turn", async () => {
    const { url } = await serve(['{"ok":true} and a good deal more'.repeat(9)], { truncateAfterChunks: 6, latency: 2 })
    const { error, journal } = attempt(agent(url))
    expect([(await error()).code, journal.checkpoints]).toEqual(["AGENT_UNAVAILABLE", []])
  })

  it("asks for structured output", async () => {
    await attempt(agent((await serve(['{"ok":true}'])).url)).ask()
    const [body] = bodies
    const format = body.text?.format ?? body.response_format?.json_schema ?? body.output_config?.format
    expect(format?.schema ?? body.generationConfig.responseJsonSchema).toMatchObject({ required: ["ok"] })
  })
})

describe("the tool loop", () => {
  const run = async (replies, options, request) => {
    const server = await serve(replies)
    return { ...server, ...attempt(agents.compatible(server.url, options), request) }
  }

  it("tells the model of an unknown tool and of broken input, and runs neither", async () => {
    const read = vi.fn()
    const { ask, seen } = await run([calls(["rm", {}], ["read", '{"path":']), '{"ok":true}'], {}, { tools: { read } })
    await ask()
    expect(seen[1].messages.slice(-2).map(({ content }) => content)).toEqual([
      "TOOL_NOT_FOUND: There is no tool rm. You have: read.",
      expect.stringContaining("TOOL_INPUT_INVALID")
    ])
    expect(read).not.toHaveBeenCalled()
  })

  it("keeps calls apart when the provider gives them one id, and stops at maxTurns", async () => {
    const tick = vi.fn(() => "tock")
    const same = { toolCalls: [{ id: "call_0", name: "tick", arguments: "{}" }] }
    const { error, seen } = await run([same], { maxTurns: 3 }, { tools: { tick } })
    expect((await error()).message).toContain("maxTurns")
    expect([seen.length, tick.mock.calls.length]).toEqual([3, 3])
  })

  it("gives every tool its own allowed name", async () => {
    const names = ["a.b", "a_b", "a b", "9lives", "x".repeat(80), "x".repeat(81)]
    const tools = Object.fromEntries(names.map((name) => [name, () => name]))
    const callAll = (request) => calls(...request.tools.map((tool) => [tool.function.name, {}]))
    const { ask, journal, seen } = await run([callAll, '{"ok":true}'], {}, { tools })
    await ask()
    for (const tool of seen[0].tools) expect(tool.function.name).toMatch(/^[A-Za-z_][\w-]{0,63}$/)
    expect([...journal.outcomes.values()].map(({ output }) => output).sort()).toEqual(names.sort())
    expect(bodies[0].response_format).toBeUndefined()
  })

  it("gives plain text when the step has no output, unless it was cut off", async () => {
    const text = { output: undefined }
    expect(await (await run(["Fine."], { temperature: 0.5 }, text)).ask()).toBe("Fine.")
    expect(bodies[0]).toMatchObject({ temperature: 0.5, messages: [{ role: "user", content: "Judge it." }] })
    const { error } = await run([{ content: "Fi", finishReason: "length" }], {}, text)
    expect((await error()).message).toContain("maxOutputTokens")
  })

  it.each([
    [{ list: Schema.Array(Schema.Struct({ n: Schema.Finite })) }, true],
    [{ list: Schema.Array(Schema.Struct({ n: Schema.optionalKey(Schema.Finite) })) }, false],
    [{ list: Schema.Unknown }, false]
  ])("uses strict mode only for schemas that it takes (%#)", async (fields, strict) => {
    await (await run(['{"list":[]}'], {}, { output: contract(Schema.Struct(fields)) })).ask()
    const format = bodies[0].response_format.json_schema
    expect(format.strict).toBe(strict)
    if (strict) expect(format.schema.properties.list.items.additionalProperties).toBe(false)
  })

  it.each(["timeoutMs", "idleTimeoutMs"])("gives up on a silent server after %s", async (limit) => {
    const { url } = await listen(() => {})
    const error = await attempt(agents.compatible(url, { [limit]: 50 })).error()
    expect(error).toMatchObject({ code: "AGENT_TIMEOUT", message: expect.stringContaining(limit) })
  })

  it("closes the connection on cancel", async () => {
    const { server, url } = await listen((_, response) => response.writeHead(200).write(": hello\n\n"))
    const cancel = new AbortController()
    const exit = attempt(agents.compatible(url)).exit(cancel.signal)
    const [, response] = await once(server, "request")
    cancel.abort()
    await once(response, "close")
    expect(Exit.hasInterrupts(await exit)).toBe(true)
  })

  it("takes a refused connection, or a page that is no reply, for an outage", async () => {
    const { server, url } = await listen((_, response) => response.end("<html>Welcome</html>"))
    expect((await attempt(agents.compatible(url)).error()).code).toBe("AGENT_UNAVAILABLE")
    await once(server.close(), "close")
    expect((await attempt(agents.compatible(url)).error()).code).toBe("AGENT_UNAVAILABLE")
  })
})

describe("keys and packages", () => {
  it("sends no key where none is set, and the one that apiKeyEnv names", async () => {
    const sent = []
    const { url } = await listen((request, response) => {
      sent.push(request.headers.authorization)
      response.writeHead(401).end('{"error":{"message":"Bad: my-other-secret-value"}}')
    })
    vi.stubEnv("OPENAI_API_KEY", undefined).stubEnv("OTHER", "my-other-secret-value")
    expect(await preflight(agents.compatible(url))).toBeUndefined()
    await attempt(agents.compatible(url)).error()
    expect((await attempt(agents.compatible(url, { apiKeyEnv: "OTHER" })).error()).message).toContain("Bad: [redacted]")
    expect(sent).toEqual([undefined, "Bearer my-other-secret-value"])
  })

  it.each(["openai", "anthropic", "google"])("names the missing key of %s, and sends nothing", async (provider) => {
    const agent = declared("api", { provider, model: "any" })
    expect(await preflight(agent)).toBeUndefined()
    for (const name of keys) vi.stubEnv(name, undefined)
    const variable = keys.find((name) => name.startsWith(provider.toUpperCase()))
    expect(await preflight(agent)).toMatchObject({ code: "AGENT_AUTH", message: expect.stringContaining(variable) })
    expect(bodies).toEqual([])
  })

  it("does not repeat a key that was pasted into apiKeyEnv", async () => {
    const { message } = await preflight(declared("openai", { model: "any", apiKeyEnv: "sk-pasted-by-mistake" }))
    expect(message).toMatch(/^(?!.*sk-pasted).*not the key itself/)
  })

  it("looks for a provider package in the agent's folder", async () => {
    const folder = scratch({
      "node_modules/own/package.json": '{"type":"module","exports":{".":{"import":"./own.js"}}}',
      "node_modules/own/own.js": `export { createGoogle as createOwn } from "${import.meta.resolve("@ai-sdk/google")}"`,
      "node_modules/other/index.js": "exports.createThing = () => ({})"
    })
    const baseURL = `${(await serve(['{"ok":true}'])).url}/v1beta`
    const from = (provider) => declared("api", { provider, model: "gemini-2.5-pro", baseURL }, folder)
    expect(await attempt(from("own")).ask()).toEqual({ ok: true })
    expect((await preflight(from("mistral"))).message).toContain("npm install @ai-sdk/mistral")
    expect((await preflight(from("other"))).message).toContain("not an AI SDK provider")
  })

  it.each([
    ["toString", {}, "claude-code"],
    ["api", { model: "any" }, "provider"],
    ["openai", { model: "any", maxTurn: 3 }, "maxTurn"],
    ["openai", { model: "any", baseURL: "localhost:11434" }, "http(s) URL"]
  ])("refuses the type %s with %j", async (type, options, word) =>
    expect(await preflight(declared(type, options))).toMatchObject({
      code: "AGENT_CONFIG_INVALID",
      message: expect.stringContaining(word)
    })
  )
})
