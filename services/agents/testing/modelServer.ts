import { LLMock } from "@copilotkit/aimock"

export const dummyKey = "sk-dummy-0123456789abcdef"

const usage = {
  prompt_tokens: 100,
  completion_tokens: 10,
  total_tokens: 110,
  input_tokens: 100,
  output_tokens: 10,
  promptTokenCount: 100,
  candidatesTokenCount: 10,
  totalTokenCount: 110
}

export const calls = (...pairs) => ({
  toolCalls: pairs.map(([name, input]) => ({
    name,
    arguments: typeof input === "string" ? input : JSON.stringify(input)
  }))
})

export const refusal = (status, message, more = {}) => ({ status, error: { message, type: "error" }, ...more })

/**
 * An aimock server on loopback that gives these replies in turn, the last one repeating. Each costs 100 tokens in
 * and 10 out. `seen` holds the requests, which aimock turns into Chat Completions form whatever the protocol.
 */
export const modelServer = async (replies, fixture = {}) => {
  const mock = new LLMock({ host: "127.0.0.1", port: 0, logLevel: "silent" })
  const seen = []
  const respond = async (request) => {
    const scripted = replies[Math.min(seen.push(request), replies.length) - 1]
    const reply = typeof scripted === "function" ? await scripted(request) : scripted
    return typeof reply === "string" ? { content: reply, usage } : "error" in reply ? reply : { usage, ...reply }
  }
  mock.addFixture({ match: { predicate: () => true }, response: respond, ...fixture })
  return { url: await mock.start(), seen, mock }
}
