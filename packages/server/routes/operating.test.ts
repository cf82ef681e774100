import { once } from "node:events"
import { createServer } from "node:http"
import { expect, onTestFinished, test } from "vitest"
import { eventually } from "../../../test/support/cli.ts"
import { server } from "../../../test/support/server.ts"
import { running } from "../testing/workflows.ts"

test("counts runs for Prometheus, and takes an alert through its life", async () => {
  const webhook = createServer((request, response) => request.resume().on("end", () => response.end()))
  onTestFinished(() => void webhook.close())
  await once(webhook.listen(0, "127.0.0.1"), "listening")
  const rule = `alerts:\n  broke:\n    on: failure\n    webhook: "http://127.0.0.1:${webhook.address().port}"\n`
  const { client, get, post } = await server({ "w.toon": running("w", 'throw new Error("No milk")') + rule })
  await client.start({ workflowId: "w", runId: "r" })
  const { alertId } = await eventually(async () => (await client.alerts({ status: "firing", runId: "r", limit: 1 }))[0])

  const { headers, body } = await get("/metrics")
  expect(headers["content-type"]).toContain("version=0.0.4")
  expect(body).toMatch(/^effectoon_runs_total\S* 1$/m)
  expect(body).toMatch(/^effectoon_alerts_open 1$/m)

  expect(await client.acknowledgeAlert(alertId, { by: "ops" })).toMatchObject({ acknowledgedBy: "ops" })
  await expect(client.silenceAlert(alertId, { untilMs: 1 })).rejects.toMatchObject({ status: 400 })
  expect((await post(`/v1/alerts/${alertId}/silence`)).body.status).toBe("silenced")
  expect((await client.resolveAlert(alertId)).status).toBe("resolved")
  await expect(client.acknowledgeAlert(alertId)).rejects.toMatchObject({ status: 409, code: "ALERT_RESOLVED" })
  await expect(client.resolveAlert("nothing")).rejects.toMatchObject({ status: 404, code: "ALERT_NOT_FOUND" })
})
