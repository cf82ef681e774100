import { expect, it } from "vitest"
import { onEachDatabase } from "./support/databases.ts"
import { inProcess } from "./support/runtime.ts"

const odd = "a\0b \ud800 \udfff\ud83d \\u0000 \"{,}' \n\u2028 😀"

const files = {
  "w.toon": `name: w
imports:
  workflows[1]{from,as}:
    ./child.toon,child
steps:
  - id: echo
    value: "{input.text}"
    cache: true
  - kind: approval
    id: gate
    request:
      title: "{echo}"
  - kind: signal
    id: go
  - kind: workflow
    id: sub
    use: child
    input: "{input}"
  - id: broken
    continueOnFail: true
    run: throw new Error(input.text)
  - id: all
    run: "return [echo, gate.note, go, sub]"
`,
  "child.toon": `name: child
steps:
  - id: large
    run: return input.text.repeat(20000)
`
}

onEachDatabase((empty) => {
  it("carries NUL and lone surrogates through a whole run unchanged", async () => {
    const { run, runs, events } = inProcess(files, await empty())
    await run({ input: { text: odd } })
    expect((await runs.list({ asking: true })).runs).toMatchObject([{ approvals: [{ title: odd }] }])
    await runs.decide("r", true, { note: odd })
    await runs.signal("r", { name: "go", data: { [odd]: odd }, key: odd })
    await runs.carryOn("r")

    expect((await runs.status("r")).output).toEqual([odd, odd, { [odd]: odd }, odd.repeat(20000)])
    expect(await events("r", "NodeFailed")).toMatchObject([{ error: { message: odd } }])
    await run({ input: { text: odd }, runId: "again" })
    expect(await events("again", "NodeFinished")).toMatchObject([{ output: odd, cached: true }])

    expect((await runs.list({ workflow: odd })).runs).toEqual([])
    await expect(runs.status(odd)).rejects.toMatchObject({ code: "RUN_NOT_FOUND" })
  })
})
