import { once } from "node:events"
import { createServer } from "node:http"
import { buffer } from "node:stream/consumers"
import { onTestFinished } from "vitest"

/** A server on loopback that keeps every request, and answers with the status that `answer` gives for it. */
export const receiver = async (answer = (_request) => 200) => {
  const requests = []
  const server = createServer(async (incoming, response) => {
    const request = { url: incoming.url, headers: incoming.headers, body: await buffer(incoming) }
    requests.push(request)
    response.writeHead(answer(request)).end()
  })
  await once(server.listen(0, "127.0.0.1"), "listening")
  onTestFinished(() => void server.close().closeAllConnections())
  return { url: `http://127.0.0.1:${server.address().port}`, requests }
}
