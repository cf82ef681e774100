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
    const { voices } = await openAi({ replies: Array.from({ length: 40 }, () => ({ text: "We open at nine." })) })
    const url = await empty()
    const files = { "desk.toon": `name: desk\n${voices}${steps}` }
    const here = project(files, { ...withKey, EFFECTOON_DB: url })
    const join = () => workerIn(here, "--drain", "0s")
    const [{ client, dial, get }, ...workers] = await Promise.all([serveIn(here), join(), join()])
    const db = await connect(url)
    await balanced(db, 2)

    // Which worker gets a run depends on their ports, so runs are started until each has one.
    const [runIds, calls, owners] = [[], [], []]
    while (new Set(owners).size < 2) {
      const runId = `r${runIds.length}`
      runIds.push(runId)
      await client.start({ workflowId: "desk", runId })
      const call = await dial(`/v1/realtime?runId=${runId}`)
      for (const event of [typed(`Caller ${runId}`), { type: "response.create" }])
        call.socket.send(JSON.stringify(event))
      await eventually(() => call.received.some(({ turn }) => turn?.text === "We open at nine."))
      expect(call.received.map(({ type }) => type)).toContain("response.output_audio.delta")
      calls.push(call)
      owners.push((await get(`/v1/runs/${runId}`)).body.owner)
    }
    const listed = await client.conversations()
    expect(listed.map(({ runId }) => runId).sort()).toEqual(runIds.toSorted())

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
