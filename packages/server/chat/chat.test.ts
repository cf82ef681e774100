import { once } from "node:events"
import { createServer } from "node:http"
import OpenAI from "openai"
import { expect, onTestFinished, test } from "vitest"
import { eventually, project } from "../../../test/support/cli.ts"
import { codeOf, serveIn } from "../../../test/support/server.ts"
import { gate, greet, held, running } from "../testing/workflows.ts"

const chatToken = "for-chat-only"
const hello = [{ role: "user", content: "Hello" }]

const start = async (files, ...args) => {
  const served = await serveIn(project(files, { EFFECTOON_CHAT_TOKEN: chatToken }), ...args)
  return { ...served, openai: (base = "") => new OpenAI({ apiKey: chatToken, baseURL: served.url + base }) }
}

/** A workflow whose model writes only what the test gives it, when it does. */
const dictated = async () => {
  const model = createServer().listen(0, "127.0.0.1")
  onTestFinished(() => void model.close().closeAllConnections())
  await once(model, "listening")
  const asked = once(model, "request").then(([, response]) => response.setHeader("content-type", "text/event-stream"))
  const send = async (chunk) => (await asked).write(`data: ${JSON.stringify(chunk)}\n\n`)
  return {
    workflow: `name: talk
agents:
  voice:
    type: openai
    model: any
    baseURL: "http://127.0.0.1:${model.address().port}/v1"
steps[1]:
  - id: reply
    agent: voice
    prompt: "{input.message}"
`,
    write: (content) => send({ choices: [{ delta: { content } }] }),
    end: async () => {
      await send({ choices: [{ delta: {}, finish_reason: "stop" }], usage: { prompt_tokens: 7, completion_tokens: 3 } })
      ;(await asked).end("data: [DONE]\n\n")
    }
  }
}

const echo = running("echo", "return input")

test("streams an agent's reply to the official client as it is written", async () => {
  const model = await dictated()
  const { openai, client } = await start({ "talk.toon": model.workflow })
  const stream = openai().chat.completions.stream(
    { model: "talk", messages: hello, temperature: 0, stream_options: { include_usage: true } },
    { query: { custom_session_id: "s1" } }
  )
  const first = stream.emitted("content")
  await model.write("Good ")
  expect((await first)[0]).toBe("Good ")
  await model.write("morning.")
  await model.end()

  const completion = await stream.finalChatCompletion()
  expect(completion).toMatchObject({
    system_fingerprint: "s1",
    choices: [{ finish_reason: "stop", message: { role: "assistant", content: "Good morning." } }],
    usage: { prompt_tokens: 7, completion_tokens: 3, total_tokens: 10 }
  })
  expect(await client.get(completion.id)).toMatchObject({ output: "Good morning.", input: { sessionId: "s1" } })
})

test("gives a workflow the chat, and the caller its output", async () => {
  const { openai, client } = await start({
    "echo.toon": echo,
    "gate.toon": gate,
    "worded.toon": running("worded", "return { text: `Heard ${input.message}`, mood: 1 }")
  })
  const messages = [
    { role: "system", content: "Be kind." },
    { role: "user", content: [{ type: "text", text: "Hi" }], models: { prosody: { scores: { joy: 0.5 } } }, time: {} },
    { role: "assistant", content: null }
  ]
  const answer = await openai("/v1").chat.completions.create({ model: "echo", messages })
  expect(JSON.parse(answer.choices[0].message.content)).toEqual({
    message: "Hi",
    sessionId: answer.system_fingerprint,
    messages: [messages[0], { role: "user", content: "Hi", prosody: { joy: 0.5 } }, { role: "assistant", content: "" }]
  })
  const named = openai("/v1/workflows/worded").chat.completions.stream({ model: "gpt-4o", messages })
  expect(await named.finalContent()).toBe("Heard Hi")
  expect((await openai("/v1").models.list()).data.map(({ id }) => id)).toEqual(["echo", "gate", "worded"])

  const waiting = openai().chat.completions.stream({ model: "gate", messages })
  const { runId } = await eventually(async () => (await client.list({ asking: true })).runs[0])
  await client.approve(runId, { note: "Go ahead." })
  expect(await waiting.finalContent()).toBe("Go ahead.")
})

test("says why there is no reply, and the chat token opens nothing else", async () => {
  const { openai, get, post, client, child, read } = await start(
    { "greet.toon": greet, "held.toon": held, "broken.toon": running("broken", 'throw new Error("No milk")') },
    "--drain",
    "0s"
  )
  const { completions } = openai().chat
  await expect(completions.create({ model: "broken", messages: hello })).rejects.toThrow(/^422 Run \w+ failed.*No milk/)
  await expect(completions.stream({ model: "broken", messages: hello }).done()).rejects.toThrow("No milk")
  expect((await client.list()).runs).toHaveLength(2)
  await expect(completions.create({ model: "gret", messages: hello })).rejects.toThrow(/^404.*"greet"/)
  await expect(completions.create({ model: "greet", messages: hello })).rejects.toThrow(/^400.*name/)
  const picture = [{ role: "user", content: [{ type: "image_url", image_url: { url: "x" } }] }]
  await expect(completions.create({ model: "held", messages: picture })).rejects.toThrow(/^400.*content/)
  expect(codeOf(await post("/chat/completions", { messages: hello }))).toBe("400 INVALID_INPUT")
  expect(codeOf(await get("/v1/runs", { authorization: `Bearer ${chatToken}` }))).toBe("401 UNAUTHORIZED")

  const cut = [true, false].map((stream) =>
    expect(
      stream
        ? completions.stream({ model: "held", messages: hello }).done()
        : completions.create({ model: "held", messages: hello })
    ).rejects.toThrow("The server stopped before run")
  )
  await eventually(() => read("attempts") === "started\nstarted\n")
  child.kill("SIGTERM")
  await Promise.all(cut)
})

test("speaks EVI's WebSocket form, a sentence at a time", async () => {
  const model = await dictated()
  const { dial, token } = await start({ "talk.toon": model.workflow, "echo.toon": echo }, "--max-body-bytes", "2000")
  const turn = (content, more) =>
    JSON.stringify({
      messages: [{ type: "user_message", message: { role: "user", content }, models: { prosody: null } }],
      ...more
    })
  const ended = ({ received }, times = 1) =>
    eventually(() => received.filter(({ type }) => type === "assistant_end").length === times)

  const evi = await dial(`/v1/workflows/talk/chat/completions?token=${chatToken}`, {})
  evi.socket.send(turn("Hello", { custom_session_id: "s1" }))
  await model.write("It costs 2.50 today. Anything ")
  await eventually(() => evi.received.length === 1)
  await model.write("else?")
  await model.end()
  await ended(evi)
  expect(evi.received).toEqual([
    { type: "assistant_input", text: "It costs 2.50 today. ", custom_session_id: "s1" },
    { type: "assistant_input", text: "Anything else?", custom_session_id: "s1" },
    { type: "assistant_end" }
  ])

  const other = await dial("/chat/completions?model=echo")
  other.socket.send("{")
  await ended(other)
  expect(other.received[0]).toMatchObject({ type: "error", code: "INVALID_INPUT" })
  other.socket.send(turn("Again"))
  await ended(other, 2)
  expect(JSON.parse(other.received[2].text)).toMatchObject({
    message: "Again",
    sessionId: other.received[2].custom_session_id
  })
  other.socket.send(turn("x".repeat(2000)))
  expect(await other.closed).toBe(1009)

  expect(codeOf(await dial(`/chat/completions?model=echo&token=${token}`, {}))).toBe("401 UNAUTHORIZED")
  expect(codeOf(await dial("/chat/completions?model=echo", {}))).toBe("401 UNAUTHORIZED")
  expect(codeOf(await dial("/chat/completions?model=nothing"))).toBe("404 WORKFLOW_NOT_FOUND")
})

test("drops the reply to a message that another has followed", async () => {
  const slow = running(
    "slow",
    'const fs = await import("node:fs")',
    'while (input.message === "first" && !fs.existsSync("go")) await new Promise((resolve) => setTimeout(resolve, 20))',
    "return input.message"
  )
  const { dial, client, write } = await start({ "slow.toon": slow })
  const { socket, received } = await dial("/chat/completions?model=slow")
  const say = (content) => socket.send(JSON.stringify({ messages: [{ message: { role: "user", content } }] }))
  say("first")
  const { runId } = await eventually(async () => (await client.list()).runs[0])
  say("second")
  await eventually(() => received.length === 2)
  write("go", "")
  expect((await client.wait(runId)).output).toBe("first")
  say("third")
  await eventually(() => received.length >= 4)
  expect(received.map(({ type, text = type }) => text)).toEqual(["second", "assistant_end", "third", "assistant_end"])
})
