import { expect, it } from "vitest"
import { running } from "../../packages/server/testing/workflows.ts"
import { eventually, project } from "../support/cli.ts"
import { onPostgres } from "../support/databases.ts"
import { sparePort } from "../support/postgres.ts"
import { workerIn } from "./support.ts"

const peek = running("peek", 'return Object.keys(process.env).filter((name) => name.endsWith("TOKEN"))')
const tokens = { EFFECTOON_TOKEN: "first-secret", EFFECTOON_CHAT_TOKEN: "second-secret", OTHER_TOKEN: "kept" }

onPostgres((empty) => {
  it("keeps the server's tokens from the steps of a worker", async () => {
    const here = project({ "peek.toon": peek }, { EFFECTOON_DB: await empty(), ...tokens })
    await workerIn(here)
    expect((await here.json("run", "peek.toon")).output).toEqual(["OTHER_TOKEN"])
  })

  it("offers a worker's metrics to whoever has the token", async () => {
    const here = project({ "peek.toon": peek }, { EFFECTOON_DB: await empty(), ...tokens })
    const port = `${await sparePort()}`
    const worker = await workerIn(here, "--metrics-port", port)
    await here.cli("run", "peek.toon")
    const get = (path, token) =>
      fetch(`http://127.0.0.1:${port}${path}`, { headers: { authorization: `Bearer ${token}` } })
    const scrape = async () => (await get("/metrics", "first-secret")).text()
    await eventually(async () => (await scrape()).includes('runs_ended_total{workflow="peek",status="finished"} 1'))
    expect(await scrape()).toContain('effectoon_runs_total{workflow="peek"} 1')
    expect((await get("/metrics", "second-secret")).status).toBe(401)
    expect((await get("/v1/runs", "first-secret")).status).toBe(404)

    const second = ["worker", "--port", "0", "--metrics-port", port]
    expect(await here.cli(...second)).toMatchObject({
      code: 4,
      stderr: expect.stringContaining("another --metrics-port")
    })
    expect((await project().cli(...second, "--db", here.env.EFFECTOON_DB)).stderr).toContain("Set EFFECTOON_TOKEN")
    expect(await worker.stop()).toMatchObject({ code: 143, stderr: "" })
  })
})
