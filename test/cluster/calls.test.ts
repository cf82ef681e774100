import { expect, it } from "vitest"
import { typed } from "../../packages/server/realtime/testing/exchange.ts"
import { connect } from "../../services/persistence/testing/connect.ts"
import { eventually, project } from "../support/cli.ts"
import { onPostgres } from "../support/databases.ts"
import { serveIn } from "../support/server.ts"
import { openAi, outline, withKey } from "../voice/support.ts"
import { balanced, workerIn } from "./support.ts"

const steps = `steps:
  - id: talk
    converse: Be brief.
    voice: counter
`

onPostgres((empty) => {
  it("puts each caller through to the worker that holds the conversation, and to the next when that one goes", async () => {
    const runIds = ["a", "b", "c", "d", "e", "f"]
    const { voices } = await openAi({ replies: runIds.map(() => ({ text: "We open at nine." })) })
    const url = await empty()
    const files = { "desk.toon": `name: desk\n${voices}${steps}` }
    const here = project(files, { ...withKey, EFFECTOON_DB: url })
    const join = () => workerIn(here, "--drain", "0s")
    const [{ client, dial, get }, ...workers] = await Promise.all([serveIn(here), join(), join()])
    const db = await connect(url)
    await balanced(db, 2)

    const calls = []
    for (const [n, runId] of runIds.entries()) {
      await client.start({ workflowId: "desk", runId })
      const call = await dial(`/v1/realtime?runId=${runId}`)
      for (const event of [typed(`Caller ${runId}`), { type: "response.create" }])
        call.socket.send(JSON.stringify(event))
      await eventually(() => call.received.some(({ turn }) => turn?.text === "We open at nine."))
      expect(call.received.map(({ type }) => type)).toContain("response.output_audio.delta")
      calls[n] = call
    }
    const listed = await client.conversations()
    expect(listed.map(({ runId }) => runId).sort()).toEqual(runIds)

    const owners = await Promise.all(runIds.map(async (runId) => (await get(`/v1/runs/${runId}`)).body.owner))
    expect(new Set(owners).size).toBe(2)
    await workers[0].stop()
    for (const [n, runId] of runIds.entries()) {
      if (owners[n].startsWith(`worker ${workers[0].pid} `)) {
        await calls[n].closed
        calls[n] = await dial(`/v1/realtime?runId=${runId}`)
        await eventually(() => calls[n].received.some(({ item }) => item?.content[0].text === "We open at nine."))
      }
      calls[n].socket.close(1000)
      const { output } = await client.wait(runId)
      expect(outline(output.transcript)).toEqual([`user: Caller ${runId}`, "assistant: We open at nine."])
    }
  })
})
