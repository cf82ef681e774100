import { once } from "node:events"
import { request } from "node:http"
import { expect, test } from "vitest"
import { project } from "../../test/support/cli.ts"
import { codeOf, server, serveIn } from "../../test/support/server.ts"
import { greet, running } from "./testing/workflows.ts"

test("every route in /openapi.json but health needs the token", async () => {
  const { get, send, url, token } = await server()
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:/)
  const { openapi, paths } = (await get("/openapi.json")).body
  expect(openapi).toMatch(/^3\.1/)
  expect(paths["/v1/runs"].post.requestBody.content["application/json"].schema.required).toEqual(["workflowId"])

  const open = []
  for (const [path, methods] of Object.entries(paths))
    for (const method of Object.keys(methods))
      for (const authorization of [undefined, `Bearer ${token.slice(1)}`]) {
        const answer = await send(method, `${path.replaceAll(/{\w+}/g, "x")}?token=${token}`, undefined, {
          authorization
        })
        if (codeOf(answer) === "401 UNAUTHORIZED") expect(answer.headers["www-authenticate"]).toBe("Bearer")
        else open.push(path)
      }
  expect(open).toEqual(["/v1/health", "/v1/health"])
  expect(Object.keys(paths).length).toBeGreaterThan(25)
})

test("a token that is given is not printed, and steps cannot read it", async () => {
  const env = { EFFECTOON_TOKEN: "first-secret", EFFECTOON_CHAT_TOKEN: "second-secret" }
  const { client, output } = await serveIn(project({ "env.toon": running("env", "return { ...process.env }") }, env))
  const run = await client.wait((await client.start({ workflowId: "env" })).runId)
  expect(run.output).toHaveProperty("NO_COLOR")
  expect(JSON.stringify([run, output])).not.toContain("-secret")
})

test("answers only to its own names, and to pages of its own or of allowed sites", async () => {
  const { get, send, url, port } = await server(
    {},
    "--allow-host",
    "Runs.Example",
    "--allow-origin",
    "https://app.example"
  )
  for (const host of [`localhost:${port}`, "runs.example", `[::1]:${port}`])
    expect((await get("/v1/runs", { host })).status).toBe(200)
  for (const path of ["/v1/runs", "/v1/health", "/"]) {
    expect(codeOf(await get(path, { host: "localhost.other.example" }))).toBe("403 HOST_NOT_ALLOWED")
    for (const origin of ["https://other.example", "null", "http://127.0.0.1:1"]) {
      const answer = await get(path, { origin })
      expect(codeOf(answer)).toBe("403 ORIGIN_NOT_ALLOWED")
      expect(answer.headers).not.toHaveProperty("access-control-allow-origin")
    }
  }
  expect((await get("/v1/runs", { origin: url })).status).toBe(200)
  expect(await send("OPTIONS", "/v1/runs", undefined, { origin: "https://app.example" })).toMatchObject({
    status: 204,
    headers: { "access-control-allow-origin": "https://app.example" }
  })
})

test("says what is wrong with a request, and stores nothing for it", async () => {
  const { get, post, url, token, client, output } = await server({ "greet.toon": greet }, "--max-body-bytes", "50000")
  const refusal = async (...args) => {
    const answer = await post("/v1/runs", ...args)
    return `${codeOf(answer)} ${answer.body.error.message}`
  }
  expect(await refusal("{")).toMatch(/^400 INVALID_INPUT/)
  expect(await refusal({ workflowId: "greet", inputs: {} })).toMatch(
    /^400 INVALID_INPUT In the body: inputs: Unknown key/
  )
  expect(await refusal({ workflowId: "greet", runId: "../x" })).toMatch(/^400 INVALID_INPUT A run id is/)
  expect(await refusal(`{"workflowId":"greet","input":${"[".repeat(20_000)}${"]".repeat(20_000)}}`)).toMatch(/^400/)
  expect(await refusal("workflowId=greet", { "content-type": "text/plain" })).toMatch(/^415/)
  expect(await refusal(" ".repeat(50_001))).toMatch(/^413 TOO_LARGE .*--max-body-bytes/)
  expect(codeOf(await get("/v1/runs?limit=0"))).toBe("400 INVALID_INPUT")
  expect(codeOf(await get("/v1/runs?state=failed"))).toBe("400 INVALID_INPUT")
  expect(codeOf(await get("/v1/nothing"))).toBe("404 NOT_FOUND")
  expect((await get("/v1/v1/runs?token=t")).body.error.message).toContain("There is no route GET /v1/v1/runs. ")
  expect((await get("/v1/runs/%E0%00")).status).toBe(404)

  const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" }
  const endless = request(`${url}/v1/runs`, { method: "POST", headers }).on("error", () => {})
  endless.write(" ".repeat(60_000))
  expect((await once(endless, "response"))[0].statusCode).toBe(413)
  endless.destroy()

  expect((await get("/v1/runs", { connection: "Upgrade", upgrade: "h2c" })).status).toBe(200)
  expect((await client.list()).runs).toEqual([])
  expect(output.stderr).not.toContain("bug")
})

test("refuses requests over the rate, and strangers use up only their own", async () => {
  const { get } = await server({}, "--rate-limit", "2")
  const burst = (headers) => Promise.all(Array.from({ length: 50 }, () => get("/v1/runs", headers)))
  expect(new Set((await burst({ authorization: undefined })).map(({ status }) => status))).toEqual(new Set([401, 429]))
  expect((await get("/v1/runs")).status).toBe(200)
  const refused = (await burst()).find(({ status }) => status === 429)
  expect([refused.body.error.code, refused.headers["retry-after"]]).toEqual(["RATE_LIMITED", "1"])
  expect((await get("/v1/health")).status).toBe(200)
})
