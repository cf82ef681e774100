// A worker thread that speaks just enough of OpenAI Realtime to be timed. It answers each chunk with a chunk, and
// once a second breaks into its own reply. Asked by its parent, it gives the ages of the chunks since it last did.
import type { AddressInfo } from "node:net"
import { parentPort, workerData } from "node:worker_threads"
import { WebSocketServer } from "ws"
import { ageOf, base64, CHUNK_MS, now, stamped } from "./stamps.ts"

/** When each caller, by the number in its instructions, was last broken in on. */
const bargeIns: Float64Array = workerData
const ages: Array<number> = []
const server = new WebSocketServer({ host: "127.0.0.1", port: 0 })

server.on("connection", (socket) => {
  const send = (event: object) => socket.send(JSON.stringify(event))
  const response = { id: "response" }
  let caller = 0
  let chunks = 0
  send({ type: "session.created" })
  socket.on("message", (data) => {
    const event = JSON.parse(String(data))
    if (event.type === "session.update") {
      chunks = caller = Number(event.session.instructions)
      send({ type: "session.updated" })
      send({ type: "response.created", response })
    }
    if (event.type !== "input_audio_buffer.append") return
    ages.push(ageOf(Buffer.from(event.audio, "base64")))
    if (++chunks % (1000 / CHUNK_MS) === 0) {
      const item_id = `item_${chunks}`
      bargeIns[caller] = now()
      send({ type: "input_audio_buffer.speech_started" })
      send({ type: "response.done", response: { ...response, status: "cancelled" } })
      send({ type: "input_audio_buffer.committed", item_id })
      send({ type: "conversation.item.input_audio_transcription.completed", item_id, transcript: "wait" })
      send({ type: "response.created", response })
    }
    send({ type: "response.output_audio.delta", response_id: response.id, item_id: "reply", delta: base64(stamped()) })
  })
})

server.on("listening", () => parentPort!.postMessage((server.address() as AddressInfo).port))
parentPort!.on("message", () => parentPort!.postMessage(ages.splice(0)))
