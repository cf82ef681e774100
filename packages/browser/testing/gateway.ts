import { onTestFinished } from "vitest"
import { WebSocket } from "ws"
import { type Script, startLoopback } from "../../../services/voice/testing/loopback.ts"
import { OPENAI_KEY, startOpenAiServer } from "../../../services/voice/testing/openAiServer.ts"
import type { ChromiumOptions } from "../../../test/support/chromium.ts"
import { openTalkPage } from "./talkPage.ts"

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

export const openTalk = async (script: Script, chromium: ChromiumOptions) => {
  const { server, gateway, issue } = await startGateway(script)
  return { server, gateway, page: await openTalkPage(`ws://${gateway.host}/v1/realtime`, issue, chromium) }
}
