import { setTimeout as sleep } from "node:timers/promises"
import { describe, expect, it } from "vitest"
import { eventually } from "../test/support/cli.ts"
import { given, mark, outputOf } from "../test/support/workflows.ts"

const gate = (id, more = "", margin = "") =>
  `- kind: approval\n  id: ${id}\n  request:\n    title: ${id}?\n${more}`.replaceAll(/^(?=.)/gm, margin)

describe("approvals", () => {
  it("answers one of two parallel approvals without releasing the other", async () => {
    const { run, runs } = given(
      `- kind: parallel\n  maxConcurrency: 1\n  children:\n${gate("a", "", "    ")}${gate("b", "", "    ")}`
    )
    expect((await run()).waiting).toHaveLength(2)
    await expect(runs.decide("r", true)).rejects.toMatchObject({
      code: "AMBIGUOUS",
      message: expect.stringContaining("--node b")
    })
    await runs.decide("r", true, { nodeId: "b" })
    expect(await runs.resume("r")).toMatchObject({ status: "waiting-approval", waiting: [{ nodeId: "a" }] })
  })

  it("asks again on each pass of a loop", async () => {
    const { run, runs } = given(`- kind: loop\n  maxIterations: 2\n  children:\n${gate("a", "", "    ")}`)
    await run()
    await runs.decide("r", true, { note: "first" })
    await expect(runs.decide("r", true)).rejects.toMatchObject({ code: "NO_PENDING_APPROVAL" })
    expect((await runs.resume("r")).waiting).toMatchObject([{ position: "1" }])
    await runs.decide("r", true, { iteration: "1", note: "second", decidedBy: "me" })
    expect((await runs.resume("r")).output).toMatchObject({
      approved: true,
      note: "second",
      decidedBy: "me",
      decision: null
    })
  })

  it("fails on a denial, and asks again on resume", async () => {
    const { run, runs } = given(gate("a"))
    await run()
    await runs.decide("r", false, { note: "not today" })
    expect((await runs.carryOn("r")).error).toMatchObject({
      code: "APPROVAL_DENIED",
      message: expect.stringContaining("not today")
    })
    expect((await runs.resume("r")).status).toBe("waiting-approval")
  })

  it("on skip, leaves out what needs the gate and what needs that, and nothing else", async () => {
    const step = (id, needs) => `- id: ${id}\n  run: ${mark()}\n${needs ? `  needs: ${needs}\n` : ""}`
    const { run, runs, trace } = given(gate("a", "  onDeny: skip\n") + step("b", "a") + step("c", "b") + step("d"))
    await run()
    await runs.decide("r", false)
    expect((await runs.resume("r")).status).toBe("finished")
    expect(trace()).toEqual(["d"])
  })

  it("lets the list go on past an async gate, up to what reads it", async () => {
    const { run, runs, trace } = given(
      `${gate("a", "  async: true\n")}- id: b\n  run: ${mark()}\n- id: c\n  value: "{a.note}"`
    )
    expect((await run()).status).toBe("waiting-approval")
    expect(trace()).toEqual(["b"])
    await runs.decide("r", true, { note: "fine" })
    expect((await runs.resume("r")).output).toBe("fine")
  })

  it("approves by itself on a condition, or after a time", async () => {
    const text = gate("a", "  autoApprove: input.small\n")
    expect(await outputOf(text, { input: { small: true } })).toMatchObject({ approved: true, decidedBy: "auto" })
    expect((await given(text).run()).status).toBe("waiting-approval")
    expect(await outputOf(gate("a", "  autoApprove:\n    after: 30ms\n"))).toMatchObject({ approved: true })
  })

  it("refuses a decision that does not fit, and stores nothing", async () => {
    const { run, runs } = given(gate("a", "  decision:\n    region: eu | us\n"))
    await run()
    await expect(runs.decide("r", true, { decision: { region: "mars" } })).rejects.toMatchObject({
      code: "INVALID_INPUT"
    })
    await runs.decide("r", true, { decision: { region: "eu" } })
    expect((await runs.resume("r")).output.decision).toEqual({ region: "eu" })
  })

  it("loses no decision that arrives as the run parks", async () => {
    const { run, runs } = given(gate("a"))
    for (let i = 0; i < 40; i++) {
      const runId = `r${i}`
      const asked = Promise.withResolvers()
      const driving = run({ runId, onProgress: ({ type }) => type === "ApprovalRequested" && asked.resolve() })
      await asked.promise
      for (let turn = 0; turn < i % 8; turn++) await new Promise(setImmediate)
      await runs.decide(runId, true)
      await Promise.all([driving, runs.carryOn(runId)])
      expect((await runs.status(runId)).status).toBe("finished")
    }
  })

  it("reaches a run that is busy elsewhere", async () => {
    const { run, runs } = given(
      `- kind: parallel\n  children:\n${gate("a", "", "    ")}    - id: busy\n      run: while (!globalThis.isApproved) await new Promise((r) => setTimeout(r, 5))`
    )
    const driving = run({ onProgress: ({ type }) => void (globalThis.isApproved ||= type === "ApprovalGranted") })
    await eventually(async () => (await runs.list({ asking: true })).runs.length)
    await runs.decide("r", true)
    expect((await driving).status).toBe("finished")
  })
})

describe("timers", () => {
  it("stays for one that is near, and parks for one that is far without moving it", async () => {
    expect(await outputOf("- kind: timer\n  id: t\n  duration: 20ms")).toHaveProperty("firedAt")
    const { run, runs } = given('- kind: timer\n  id: t\n  duration: "{input.days}d"')
    const { status, waiting } = await run({ input: { days: 2 } })
    expect(status).toBe("waiting-timer")
    expect((await runs.resume("r")).waiting).toEqual(waiting)
  })

  it("waits until a date in a zone", async () => {
    const { waiting } = await given("- kind: timer\n  id: t\n  until: 2099-07-01 09:00\n  zone: Asia/Tokyo").run()
    expect(waiting[0].dueAtMs).toBe(Date.parse("2099-07-01T00:00Z"))
  })
})

describe("signals", () => {
  const three = `${gate("start")}- kind: loop\n  maxIterations: 3\n  children:\n    - kind: signal\n      id: go\n      output: number\n    - id: log\n      run: ${mark("go")}`

  it("keeps early ones, in order, and drops a second of one key", async () => {
    const { run, runs, trace } = given(three)
    await run()
    for (const [data, key] of [
      [1, "a"],
      [9, "a"],
      [2, "b"]
    ])
      await runs.signal("r", { name: "go", data, key })
    await runs.decide("r", true)
    expect(await runs.resume("r")).toMatchObject({ status: "waiting-event", waiting: [{ kind: "signal", name: "go" }] })
    expect(await runs.signal("r", { name: "go", data: 9, key: "b" })).toMatchObject({ duplicate: true })
    await runs.signal("r", { name: "go", data: 3 })
    expect((await runs.resume("r")).status).toBe("finished")
    expect(trace()).toEqual(["1", "2", "3"])
  })

  it("refuses a misspelt name, and data that does not fit", async () => {
    const { run, runs } = given(three)
    await run()
    await expect(runs.signal("r", { name: "goo", data: 1 })).rejects.toThrow('Did you mean "go"')
    await expect(runs.signal("r", { name: "go", data: "1" })).rejects.toThrow("does not fit")
  })

  it("goes by when a signal was sent, not by when the run was resumed", async () => {
    const { run, runs } = given("- kind: signal\n  id: go\n  timeout: 1500ms")
    for (const runId of ["late", "early"]) await run({ runId, waitMs: 0 })
    await runs.signal("early", { name: "go", data: 1 })
    await sleep(1600)
    await runs.signal("late", { name: "go", data: 1 })
    expect((await runs.resume("early")).output).toBe(1)
    expect((await runs.carryOn("late")).error.code).toBe("SIGNAL_TIMEOUT")
  })

  it("goes on without a value after a timeout, when told to", async () => {
    expect(
      await outputOf(
        "- kind: signal\n  id: go\n  timeout: 10ms\n  onTimeout: continue\n- id: a\n  value: \"{go ?? 'none'}\""
      )
    ).toBe("none")
  })
})

describe("cancel", () => {
  it("ends a parked run's timers and children", async () => {
    const { run, runs, events } = given(
      "imports:\n  workflows[1]{from,as}:\n    ./c.toon,c\nsteps:\n  - kind: parallel\n    children:\n      - kind: timer\n        id: t\n        duration: 1d\n      - kind: workflow\n        id: sub\n        use: c",
      { "c.toon": "name: c\nsteps:\n  - kind: signal\n    id: go" }
    )
    expect((await run()).status).toBe("waiting-event")
    expect(await runs.cancel("r")).toMatchObject({ status: "cancelled", waiting: [] })
    expect(await events("r", "TimerCancelled")).toHaveLength(1)
    expect((await runs.status("r~sub")).status).toBe("cancelled")
    expect((await runs.resume("r")).status).toBe("cancelled")
  })

  it("interrupts a step that is under way", async () => {
    const { run, runs, trace } = given(
      `- id: a\n  run: |\n    const aborted = new Promise((r) => signal.addEventListener("abort", r))\n    ${mark("'began'")}\n    await aborted\n    ${mark("'aborted'")}`
    )
    const driving = run()
    await eventually(() => trace().length)
    expect((await runs.cancel("r")).status).toBe("cancelled")
    expect((await driving).status).toBe("cancelled")
    expect(trace()).toEqual(["began", "aborted"])
  })
})
