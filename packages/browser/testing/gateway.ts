import { onTestFinished } from "vitest"
import { WebSocket } from "ws"
import { type Script, startLoopback } from "../../../services/voice/testing/loopback.ts"
import { OPENAI_KEY, startOpenAiServer } from "../../../services/voice/testing/openAiServer.ts"
import type { ChromiumOptions } from "../../../test/support/chromium.ts"
import { openSite, STRICT } from "./site.ts"

/** The strict Realtime server, behind a door that takes each token once, in the subprotocol that browsers must use. */
const startGateway = async (script: Script) => {
  const server = await startOpenAiServer(script)
  const tokens = new Set<string>()
  let issued = 0
  const gateway = await startLoopback({
    subprotocol: "realtime",
    admit: (_, headers) =>
      tokens.delete(headers["sec-websocket-protocol"]?.replace("realtime, openai-insecure-api-key.", ""))
        ? undefined
        : { status: 401 },
    accept(client) {
      const upstream = new WebSocket(`${server.url}?model=test`, { headers: { authorization: `Bearer ${OPENAI_KEY}` } })
      upstream.on("message", (data) => client.send(String(data))).on("error", client.drop)
      upstream.on("close", (code) => (code === 1006 ? client.drop() : client.close(code)))
      return (message) => upstream.send(JSON.stringify(message))
    }
  })
  onTestFinished(async () => void (await Promise.all([gateway.close(), server.close()])))
  const issue = () => (tokens.add(`ek_secret${++issued}`), `ek_secret${issued}`)
  return { server, gateway, issue }
}

/** A page under a strict policy, where `newTalk(options)` makes the global `talk` and gathers its `states`. */
export const openTalk = async (script: Script, chromium: ChromiumOptions) => {
  const { server, gateway, issue } = await startGateway(script)
  const { page } = await openSite({ ...chromium, policy: STRICT })
  await page.exposeFunction("token", issue)
  await page.evaluate((url) => {
    window.newTalk = (options) => {
      const raw = { echoCancellation: false, noiseSuppression: false, autoGainControl: false }
      const session = { audio: { input: { transcription: { model: "test" } } } }
      window.talk = new effectoon.Talk({
        url,
        token,
        session,
        capture: { ...raw, workletUrl: "/worklet.js" },
        ...options
      })
      window.states = []
      talk.subscribe((state) => states.push(state))
      return talk
    }
    window.changesOf = (key) => states.map((state) => state[key]).filter((value, i, all) => value !== all[i - 1])
  }, `ws://${gateway.host}/v1/realtime`)
  return { page, server, gateway }
}
