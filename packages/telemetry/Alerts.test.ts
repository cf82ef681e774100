import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as ManagedRuntime from "effect/ManagedRuntime"
import { expect, onTestFinished, test } from "vitest"
import * as Database from "../../services/persistence/Database.ts"
import { eventually, project } from "../../test/support/cli.ts"
import { onEachDatabase } from "../../test/support/databases.ts"
import { inProcess } from "../../test/support/runtime.ts"
import { runtimeOn } from "../effectoon/layers.ts"
import { Alerts } from "./Alerts.ts"
import { receiver } from "./testing/receiver.ts"
import { busyFiles, gated } from "./testing/workflows.ts"

const reads = "name: reads\nsteps[1]:\n  - id: look\n    tool: read\n    with:\n      path: note.txt\n"

const webhook = async (answer?) => {
  const { url, requests } = await receiver(answer)
  const heard = () => requests.map(({ body }) => JSON.parse(body))
  const rule = (name, on, ...more) =>
    [`  ${name}:`, `on: ${on}`, `webhook: "${url}/${name}"`, ...more].join("\n    ") + "\n"
  const types = () => heard().map(({ type }) => type.replace("Alert", ""))
  return { url, requests, heard, rule, types, hears: (count) => eventually(() => requests.length >= count) }
}

/** What a server has: the alerts of a database, on a connection of its own. */
const watcher = async (location) => {
  const runtime = ManagedRuntime.make(Layer.provide(Alerts.layer, runtimeOn(Database.open(location, "normal"))))
  onTestFinished(() => runtime.dispose())
  const alerts = await runtime.runPromise(Alerts.use(Effect.succeed))
  return (name, ...args) => runtime.runPromise(alerts[name](...args))
}

test("the command alone fires an alert once, however often the run fails, and resolves it", async () => {
  const { rule, heard, types } = await webhook()
  const { json, write } = project({ "w.toon": `${reads}alerts:\n${rule("broken", "failure", "severity: critical")}` })
  await json("run", "w.toon", "--run-id", "r")
  expect(heard()).toMatchObject([
    {
      type: "AlertFired",
      runId: "r",
      nodeId: "look",
      policyName: "broken",
      severity: "critical",
      fingerprint: "r:failure"
    }
  ])
  await json("resume", "r")
  write("note.txt", "here")
  await json("resume", "r")
  expect(types()).toEqual(["Fired", "Resolved"])
  expect(heard()[1]).toMatchObject({ alertId: heard()[0].alertId, occurrenceCount: 2 })
})

test("a budget rule fires for a spent budget, and not for another failure", async () => {
  const { rule, heard } = await webhook()
  const files = await busyFiles()
  const rules = `alerts:\n${rule("spent", "budget")}`
  const { json } = project({
    ...files,
    "w.toon": `${files["w.toon"]}budget:\n  tokens: 50\n${rules}`,
    "other.toon": reads.replace("note", "none") + rules
  })
  expect((await json("run", "other.toon")).status).toBe("failed")
  expect((await json("run", "w.toon", "--run-id", "r")).error.code).toBe("BUDGET_EXCEEDED")
  expect(heard()).toMatchObject([{ type: "AlertFired", on: "budget", runId: "r" }])
})

test("a webhook that is down is tried again with the same event, and one that refuses is not", async () => {
  const answers = [503, 200]
  const { url, requests, rule } = await webhook(({ url }) => (url === "/refuses" ? 404 : answers.shift()))
  const rules = `alerts:\n  down:\n    on: failure\n    webhookEnv: HOOK\n${rule("refuses", "failure")}`
  const { cli } = project({ "w.toon": reads + rules }, { HOOK: `${url.replace("//", "//me:hunter2@")}/down` })
  const { stderr } = await cli("run", "w.toon")
  const { "/down": down, "/refuses": refuses } = Object.groupBy(requests, (request) => request.url)
  expect([down.length, refuses.length]).toEqual([2, 1])
  expect(String(down[1].body)).toBe(String(down[0].body))
  expect(down[0].headers.authorization).toBe(`Basic ${btoa("me:hunter2")}`)
  expect(stderr).toMatch(/"refuses" was not sent: the webhook answered 404. It is given up/)
  expect(stderr).not.toContain("hunter2")
})

test("what a command could not send is sent by the next server", async () => {
  let isUp = false
  const delivered = []
  const { rule } = await webhook(({ body }) => (isUp && delivered.push(JSON.parse(body)) ? 200 : 503))
  const { json, path } = project({ "w.toon": `${reads}alerts:\n${rule("broken", "failure")}` })
  await json("run", "w.toon", "--db", "runs.db")
  isUp = true
  await watcher(path("runs.db"))
  expect(await eventually(() => delivered[0])).toMatchObject({ type: "AlertFired" })
})

test("a rule that could never be sent is refused before a run", async () => {
  const rules = "alerts:\n  late:\n    on: failure\n    after: 2d\n    webhook: nowhere\n"
  const { diagnostics } = await project({ "w.toon": reads + rules }).json("check", "w.toon")
  expect(diagnostics.map(({ message }) => /at most 1d|http\(s\) URL/.exec(message)?.[0])).toEqual([
    "at most 1d",
    "http(s) URL"
  ])
})

onEachDatabase((createDatabase) => {
  test("an approval that waits too long fires, escalates and resolves, once for all who watch", async () => {
    const { rule, requests, heard, hears } = await webhook()
    const rules =
      rule("nudge", "approval") +
      rule("page", "approval", "after: 1s", "severity: critical") +
      rule("never", "approval", "after: 1d")
    const { run, runs, location } = inProcess({ "w.toon": `${gated}alerts:\n${rules}` }, await createDatabase())
    const [alerts] = await Promise.all([watcher(location), watcher(location), run()])
    await eventually(() => heard().some(({ severity }) => severity === "critical"))
    await runs.decide("r", true)
    await runs.carryOn("r")
    await eventually(() => heard().filter(({ type }) => type === "AlertResolved").length === 2)
    await hears(4)
    const told = (name) => heard().flatMap(({ type }, i) => (requests[i].url === `/${name}` ? type.slice(5) : []))
    // On a slow machine both rules are due at the first look.
    expect(["Fired Escalated Resolved, Escalated Resolved", "Fired Resolved, Fired Resolved"]).toContain(
      `${told("nudge").join(" ")}, ${told("page").join(" ")}`
    )
    expect(told("never")).toEqual([])
    expect(await alerts("list")).toMatchObject([{ status: "resolved", policyName: "page", nodeId: "gate" }])
  })

  test("an alert is acknowledged, reopened, silenced and resolved", async () => {
    const { rule, types, heard, hears } = await webhook()
    const { run, runs, location } = inProcess(
      { "w.toon": `${reads}alerts:\n${rule("broken", "failure")}` },
      await createDatabase()
    )
    await run()
    const alerts = await watcher(location)
    await hears(1)
    const [{ alertId }] = await alerts("list", { status: "firing" })

    for (const by of ["ops", "somebody else"]) await alerts("acknowledge", alertId, by)
    await runs.resume("r")
    await hears(3)
    await alerts("silence", alertId)
    await runs.resume("r")
    await eventually(async () => (await alerts("list"))[0].occurrenceCount === 3)
    expect(await alerts("resolve", alertId, "ops")).toMatchObject({ status: "resolved", resolvedBy: "ops" })
    await hears(5)
    expect(types()).toEqual(["Fired", "Acknowledged", "Reopened", "Silenced", "Resolved"])
    expect(heard().slice(1, 3)).toMatchObject([{ acknowledgedBy: "ops" }, { occurrenceCount: 2 }])

    await expect(alerts("acknowledge", alertId)).rejects.toMatchObject({ code: "ALERT_RESOLVED" })
    await expect(alerts("resolve", "none")).rejects.toMatchObject({ code: "ALERT_NOT_FOUND" })
    await expect(alerts("silence", alertId, 1)).rejects.toMatchObject({ code: "INVALID_INPUT" })
  })
})
