import { request } from "node:http"
import { onTestFinished } from "vitest"
import { WebSocket } from "ws"
import { Client } from "../../packages/effectoon/client.ts"
import { eventually, project } from "./cli.ts"

/** Starts the real `effectoon serve` in a project, on a spare port unless `args` name one. */
export const serveIn = async (here, ...args) => {
  const started = here.start("serve", ...(args.includes("--port") ? [] : ["--port", "0"]), ...args)
  const link = await eventually(() => {
    if (started.child.exitCode !== null) throw new Error(`The server ended: ${started.output.stderr}`)
    return /^http\S+(?=\n)/.exec(started.output.stdout)?.[0]
  })
  const { origin: url, port, searchParams } = new URL(link)
  const token = searchParams.get("token") ?? here.env.EFFECTOON_TOKEN

  /** One request, with the token unless `headers` say otherwise. Unlike `fetch`, it sends any header and path as given. */
  const send = (method, path, body?, headers = {}) =>
    new Promise((resolve, reject) => {
      const all = { authorization: `Bearer ${token}`, ...(body && { "content-type": "application/json" }), ...headers }
      const given = Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined))
      request(url, { method, path, headers: given, agent: false }, (response) =>
        response.toArray().then((chunks) => {
          const bytes = Buffer.concat(chunks)
          const isJson = response.headers["content-type"] === "application/json" && bytes.length > 0
          const { statusCode: status, headers } = response
          resolve({ status, headers, bytes, body: isJson ? JSON.parse(bytes) : bytes.toString() })
        }, reject)
      )
        .on("error", reject)
        .end(typeof body === "object" ? JSON.stringify(body) : body)
    })
  const get = (path, headers?) => send("GET", path, undefined, headers)
  const post = (path, body?, headers?) => send("POST", path, body, headers)

  /** A run's detail, once it has this status. */
  const reaches = (runId, status) =>
    eventually(async () => {
      const { body } = await get(`/v1/runs/${runId}`)
      return body.status === status && body
    })

  /** An open WebSocket with what it has received, or the answer that refused it. */
  const dial = (path, headers = { authorization: `Bearer ${token}` }, protocols = []) =>
    new Promise((resolve, reject) => {
      const socket = new WebSocket(url.replace("http", "ws") + path, protocols, { headers })
      onTestFinished(() => socket.terminate())
      const received = []
      const closed = new Promise((resolve) => socket.on("close", resolve))
      socket
        .on("message", (data) => received.push(JSON.parse(data)))
        .on("open", () => resolve({ status: 101, socket, received, closed }))
        .on("error", reject)
        .on("unexpected-response", async (_, response) =>
          resolve({ status: response.statusCode, body: JSON.parse(Buffer.concat(await response.toArray())) })
        )
    })

  const client = new Client({ url, token })
  return { ...here, ...started, link, url, port, token, client, send, get, post, dial, reaches }
}

export const codeOf = ({ status, body }) => `${status} ${body?.error?.code}`

/** The same in a new project that holds `files`. */
export const server = (files = {}, ...args) => serveIn(project(files), ...args)
