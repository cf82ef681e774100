import OpenAI from "openai"
import { OpenAIRealtimeWS } from "openai/realtime/ws"
import { expect, onTestFinished, test } from "vitest"
import { eventually, project } from "../../../test/support/cli.ts"
import { lacksPostgres, startPostgres } from "../../../test/support/postgres.ts"
import { codeOf, serveIn } from "../../../test/support/server.ts"
import { openAi, outline, withKey } from "../../../test/voice/support.ts"
import { typed } from "../realtime/testing/exchange.ts"
import { gate } from "../testing/workflows.ts"

/** The conversation comes after a pause, so that callers dial before it is there. */
const deskWith = async (env, ...args) => {
  const { voices } = await openAi({ replies: [{ text: "We open at nine." }, { text: "Until five." }] })
  const steps = `steps[2]:
  - id: ready
    run: await new Promise((resolve) => setTimeout(resolve, 300))
  - id: talk
    converse: Be brief.
    voice: counter
`
  return serveIn(
    project({ "desk.toon": `name: desk\n${voices}${steps}`, "gate.toon": gate }, { ...withKey, ...env }),
    ...args
  )
}
const desk = (...args) => deskWith({}, ...args)

const said = (events, text) => eventually(() => events.some(({ turn }) => turn?.text === text))
const ask = ({ socket }, text) =>
  [typed(text), { type: "response.create" }].forEach((it) => socket.send(JSON.stringify(it)))
const fromPage = (token) => [{}, ["realtime", `openai-insecure-api-key.${token}`]]

test("the official client calls a run, which it names as the model", async () => {
  const { client, port, token } = await desk()
  const { runId } = await client.start({ workflowId: "desk" })
  const openai = new OpenAI({ apiKey: token, baseURL: `ws://127.0.0.1:${port}/v1` })
  const caller = new OpenAIRealtimeWS({ model: runId }, openai)
  const events = []
  caller.on("event", (event) => events.push(event))
  await caller.emitted("session.created")
  expect(await client.conversations()).toEqual([{ runId, nodeId: "talk", attached: true }])
  caller.send(typed("When do you open?"))
  caller.send({ type: "response.create" })
  await said(events, "We open at nine.")
  caller.close()

  const { output } = await client.wait(runId)
  expect(outline(output.transcript)).toEqual(["user: When do you open?", "assistant: We open at nine."])
  expect(events.map(({ type }) => type)).toContain("response.output_audio.delta")
  expect(JSON.stringify(events)).not.toContain(withKey.OPENAI_API_KEY)
})

test("a short-lived token opens its own run's conversation, and nothing else", async () => {
  const { client, dial, get, post, token: own } = await desk()
  for (const runId of ["mine", "theirs"]) await client.start({ workflowId: "desk", runId })
  const { token } = await client.realtimeToken({ runId: "mi", expiresInSeconds: 600 })
  const brief = await client.realtimeToken({ runId: "mine", expiresInSeconds: 1 })

  const page = await dial("/v1/realtime?runId=theirs", ...fromPage(token))
  expect(page.socket.protocol).toBe("realtime")
  await eventually(() => page.received.length > 0)
  expect((await client.conversations()).filter((it) => it.attached)).toMatchObject([{ runId: "mine" }])

  expect(codeOf(await get("/v1/runs/mine", { authorization: `Bearer ${token}` }))).toBe("401 UNAUTHORIZED")
  const altered = token.replace(/_[^.]+/, `_${Buffer.from('[{"runId":"theirs"},9e15]').toString("base64url")}`)
  await eventually(() => Date.now() > brief.expiresAtMs)
  for (const wrong of [altered, brief.token, "x"])
    expect(codeOf(await dial("/v1/realtime?runId=mine", ...fromPage(wrong)))).toBe("401 UNAUTHORIZED")
  expect(codeOf(await dial("/v1/realtime?runId=mine", {}))).toBe("401 UNAUTHORIZED")

  const authorization = `Bearer ${own}`
  const refusal = async (headers) => codeOf(await dial("/v1/realtime?runId=mine", { authorization, ...headers }))
  expect(await refusal({ origin: "https://elsewhere.example" })).toBe("403 ORIGIN_NOT_ALLOWED")
  expect(await refusal({ host: "elsewhere.example" })).toBe("403 HOST_NOT_ALLOWED")
  expect(codeOf(await dial("/v1/realtime"))).toBe("400 INVALID_INPUT")
  expect(codeOf(await dial("/v1/realtime?model=nothing"))).toBe("404 RUN_NOT_FOUND")
  expect(codeOf(await dial("/v1/runs"))).toBe("404 NOT_FOUND")
  expect(codeOf(await get("/v1/realtime"))).toBe("426 UPGRADE_REQUIRED")
  expect(codeOf(await post("/v1/realtime/tokens", { runId: "nothing" }))).toBe("404 RUN_NOT_FOUND")

  await client.start({ workflowId: "gate", runId: "silent" })
  const unanswered = await dial("/v1/realtime?runId=silent")
  expect(await unanswered.closed).toBe(4404)
  expect(unanswered.received[0].error.message).toContain("Run silent is not waiting for a caller")
})

test("a call that a restart cuts off goes on with the next server", async () => {
  const first = await desk("--drain", "0s")
  await first.client.start({ workflowId: "desk", runId: "r" })
  const before = await first.dial("/v1/realtime?runId=r&nodeId=talk")
  ask(before, "When do you open?")
  await said(before.received, "We open at nine.")
  first.child.kill("SIGTERM")
  expect(await before.closed).toBe(1001)
  await first.done

  const second = await serveIn(first)
  const after = await second.dial("/v1/realtime?runId=r")
  await eventually(() => after.received.some(({ item }) => item?.content[0].text === "We open at nine."))
  after.socket.close(1000)
  expect(outline((await second.client.wait("r")).output.transcript)).toHaveLength(2)
})

test.skipIf(lacksPostgres())("on PostgreSQL, a call and a reader reach a run that a worker drives", async () => {
  const postgres = await startPostgres()
  onTestFinished(postgres.stop)
  const { client, dial, start } = await deskWith({ EFFECTOON_DB: await postgres.createDatabase() })
  start("worker", "--port", "0")
  const { runId } = await client.start({ workflowId: "desk" })
  const ended = client.wait(runId)
  expect(await eventually(async () => (await client.conversations())[0])).toEqual({ runId, nodeId: "talk" })

  const page = await dial("/v1/realtime", ...fromPage((await client.realtimeToken({ runId })).token))
  ask(page, "When do you open?")
  await said(page.received, "We open at nine.")
  page.socket.close(1000)
  expect((await ended).output.endedBy).toBe("caller")
})
