import { once } from "node:events"
import { readFileSync } from "node:fs"
import { createServer } from "node:http"
import { expect, onTestFinished, test } from "vitest"
import { lacksChromium, openChromium } from "../../test/support/chromium.ts"
import { server } from "../../test/support/server.ts"
import { gate } from "../server/testing/workflows.ts"
import { Client } from "./client.ts"

const site = async (respond) => {
  const listening = createServer(respond).listen(0, "127.0.0.1")
  onTestFinished(() => void listening.close().closeAllConnections())
  await once(listening, "listening")
  return { url: `http://127.0.0.1:${listening.address().port}`, close: () => once(listening.close(), "close") }
}

test.skipIf(lacksChromium())("the built file alone drives a run from a page of another site", async () => {
  const code = readFileSync(new URL("../../dist/lib/client.js", import.meta.url))
  const { url: origin } = await site(({ url }, response) =>
    url === "/client.js" ? response.setHeader("content-type", "text/javascript").end(code) : response.end("A page")
  )
  const { url, token } = await server({ "gate.toon": gate }, "--allow-origin", origin)
  const { page } = await openChromium()
  await page.goto(origin)
  // As text, so that the test runner leaves its `import` alone.
  const outcome = await page.evaluate(`(async () => {
    const { Client } = await import("/client.js")
    const client = new Client(${JSON.stringify({ url, token })})
    const { runId } = await client.start({ workflowId: "gate" })
    for await (const { type } of client.events(runId))
      if (type === "ApprovalRequested") await client.approve(runId, { note: "From a page" })
    return [(await client.get(runId)).output, await client.deny(runId).catch(({ code }) => code)]
  })()`)
  expect(outcome).toEqual(["From a page", "NO_PENDING_APPROVAL"])
})

test("wait follows a run that is continued, and a refusal carries its diagnostics", async () => {
  const again = `name: again
steps[2]:
  - kind: continue-as-new
    skipIf: continuation
    state: second
  - id: last
    value: "{continuation}"
`
  const { client } = await server({ "again.toon": again, "bad.toon": "name: bad\nsteps[1]:\n  - id: a\n" })
  await client.start({ workflowId: "again", runId: "r" })
  expect(await client.wait("r")).toMatchObject({ previousRunId: "r", output: "second" })
  await expect(client.start({ workflowId: "bad" })).rejects.toMatchObject({
    name: "ClientError",
    status: 422,
    diagnostics: [{ place: { line: 3 } }]
  })
})

test("keeps a proxy's prefix, and explains what is not the server's own answer", async () => {
  const paths = []
  const proxy = await site(
    ({ url }, response) => (paths.push(url), response.writeHead(502).end("<h1>Bad gateway</h1>"))
  )
  const client = new Client({ url: `${proxy.url}/runs`, token: "t" })
  await expect(client.get("a/b")).rejects.toMatchObject({ status: 502, code: "UNEXPECTED" })
  expect(paths).toEqual(["/runs/v1/runs/a%2Fb"])
  await proxy.close()
  await expect(client.list()).rejects.toMatchObject({ status: 0, code: "UNREACHABLE" })
  expect(() => new Client({ url: proxy.url, token: "secret\n" })).toThrow(/^A token is ASCII/)
  expect(() => new Client({ url: proxy.url, token: undefined })).toThrow(/^"token" is missing/)
  expect(() => new Client({ url: "localhost:7331", token: "t" })).toThrow(/^"url" must start with http/)
})
