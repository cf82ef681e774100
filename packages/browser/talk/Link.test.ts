import { expect, it, onTestFinished, vi } from "vitest"
import { type Client, startLoopback } from "../../../services/voice/testing/loopback.ts"
import { Link } from "./Link.ts"
import { Log } from "./Log.ts"

vi.stubGlobal("location", { href: "http://127.0.0.1/" })

const greet = (client: Client) => client.send({ type: "session.created" })
const eventually = (check: () => void) => vi.waitFor(check, { timeout: 30_000 })

/** `accept` is given each connection and its number. */
const dial = async (accept: (client: Client, index: number) => void, retries?: number) => {
  const server = await startLoopback({
    subprotocol: "realtime",
    accept: (client) => (accept(client, server.clients.length - 1), () => {})
  })
  const listener = {
    greeting: () => ({ type: "hello" }),
    onReady: vi.fn(),
    onDrop: vi.fn(),
    onEvent() {},
    onProblem() {}
  }
  const link = new Link({ url: `http://${server.host}`, token: () => "t", retries }, new Log(() => 0), listener)
  onTestFinished(() => (link.close(), server.close()))
  return { server, link, listener, ended: link.run().catch((error) => error) }
}

it("holds the last ten seconds of audio and all text until a step is waiting", async () => {
  const { server, link } = await dial((client, index) => (index < 2 ? client.close(4404) : greet(client)))
  link.deliver({ type: "text" })
  link.send({ type: "stale" })
  for (let i = 0; i < 300; i++) link.deliver({ type: `audio ${i}`, audio: "" })
  const audio = Array.from({ length: 250 }, (_, i) => `audio ${50 + i}`)
  await eventually(() =>
    expect(server.clients[2].received.map(({ type }) => type)).toEqual(["hello", "text", ...audio])
  )
})

it("leaves a connection that has stopped reading", async () => {
  const { link, listener } = await dial((client, index) => (greet(client), index === 0 && client.freeze()))
  await eventually(() => {
    link.send({ type: "input_audio_buffer.append", audio: "A".repeat(1 << 20) })
    expect(listener.onDrop).toHaveBeenCalled()
  })
  await eventually(() => expect(listener.onReady).toHaveBeenCalledTimes(2))
})

it("gives up on a server that drops every session at once", async () => {
  const { server, ended } = await dial((client) => (greet(client), client.close(1011, "Broken")), 3)
  expect(await ended).toMatchObject({ code: "TALK_DISCONNECTED", message: expect.stringMatching(/1011. Broken/) })
  expect(server.attempts).toHaveLength(4)
})
