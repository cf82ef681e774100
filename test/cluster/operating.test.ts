import { expect, it } from "vitest"
import { running } from "../../packages/server/testing/workflows.ts"
import { project } from "../support/cli.ts"
import { onPostgres } from "../support/databases.ts"
import { workerIn } from "./support.ts"

const peek = running("peek", 'return Object.keys(process.env).filter((name) => name.endsWith("TOKEN"))')
const tokens = { EFFECTOON_TOKEN: "first-secret", EFFECTOON_CHAT_TOKEN: "second-secret", OTHER_TOKEN: "kept" }

onPostgres((empty) => {
  it("keeps the server's tokens from the steps of a worker", async () => {
    const here = project({ "peek.toon": peek }, { EFFECTOON_DB: await empty(), ...tokens })
    await workerIn(here)
    expect((await here.json("run", "peek.toon")).output).toEqual(["OTHER_TOKEN"])
  })
})
