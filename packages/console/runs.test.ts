import { describe, expect, it, onTestFinished } from "vitest"
import { modelServer } from "../../services/agents/testing/modelServer.ts"
import { lacksChromium } from "../../test/support/chromium.ts"
import { eventually } from "../../test/support/cli.ts"
import { serveIn } from "../../test/support/server.ts"
import { gate, greet, listening } from "../server/testing/workflows.ts"
import { openConsole } from "./testing/openConsole.ts"
import { backup, release, releaseModel, stability } from "./testing/workflows.ts"

const closing = ({ url, mock }) => (onTestFinished(() => mock.stop()), url)

describe.skipIf(lacksChromium())("the console", () => {
  it("starts a run from its form, shows what each node did, and approves it from the first page", async () => {
    const { page, dialog, press, node, sees, reaches } = await openConsole(
      release(closing(await releaseModel("Faster.")))
    )
    await sees("No runs yet")
    expect(page.url()).not.toContain("token")

    await page.getByRole("link", { name: "Start a run" }).click()
    await press("Start run")
    await sees('"version" is required.')
    await page.getByLabel("version").fill("2.4.0")
    await page.getByLabel("channel").selectOption("stable")
    await press("Add to notify")
    await page.getByLabel("notify 1", { exact: true }).fill("ops")
    await page.getByLabel("Run id").fill("r1")
    await press("Start run")

    await node("ship: Waiting").waitFor()
    await node("test: Finished").click()
    await press("Attempt 1")
    await sees("The registry did not answer")
    await node("notes: Finished").click()
    await sees("release notes of 2.4.0", page.getByRole("region", { name: "Prompt" }))
    await sees("Faster.", page.getByRole("region", { name: "Streamed output" }))
    await sees("200 in · 20 out")
    await sees("7 characters", page.getByRole("region", { name: "Scores" }))
    await page.getByRole("region", { name: "Tool calls" }).getByText("read").click()
    await sees("Dark theme", page.getByRole("region", { name: "Result" }))

    await page.getByRole("link", { name: "Effectoon" }).click()
    await page.getByRole("heading", { name: "Waiting for approval" }).waitFor()
    await press("Review: Publish 2.4.0 to stable?")
    await sees("318 tests passed. Faster.", dialog)
    await sees("42", dialog.getByRole("region", { name: "Context" }))
    await dialog.getByLabel("Note").fill("looks right")
    await press("Approve")
    await page.getByRole("row", { name: /Finished release r1/ }).waitFor()
    expect(await reaches("r1", "finished")).toMatchObject({
      input: { version: "2.4.0", channel: "stable", notify: ["ops"] },
      output: "Published 2.4.0: looks right"
    })
  })

  it("denies, signals and cancels, at the width of a phone, and says when it came too late", async () => {
    const { page, dialog, begin, visit, press, sees, reaches, post } = await openConsole({
      "gate.toon": gate,
      "listening.toon": listening
    })
    await page.setViewportSize({ width: 360, height: 700 })
    await begin("gate", "late")
    await press("Review: Ship it?")
    await post("/v1/runs/late/approve")
    await page.getByRole("heading", { name: "Waiting for approval" }).waitFor({ state: "hidden" })
    // The same node now asks anew, and that is not what was read.
    await reaches("late", "finished")
    await eventually(async () => (await post("/v1/runs/late/retry", { nodeId: "ship" })).status === 200)
    await reaches("late", "waiting-approval")
    await press("Deny")
    await sees("answered or withdrawn", dialog.getByRole("alert"))
    await page.keyboard.press("Escape")
    await post("/v1/runs/late/cancel")
    await page.getByRole("heading", { name: "Waiting for approval" }).waitFor({ state: "hidden" })

    await begin("gate", "denied")
    await press("Review: Ship it?")
    await dialog.getByLabel("Note").fill("not today")
    await press("Deny")
    expect((await reaches("denied", "failed")).error.message).toContain("not today")

    await begin("listening", "signalled")
    await visit("runs/signalled")
    await press("Send: Waiting for the signal “go”")
    await dialog.getByLabel("n", { exact: true }).fill("seven")
    await press("Send")
    await sees('"n" must be a number.')
    await dialog.getByLabel("n", { exact: true }).fill("7")
    await page.keyboard.press("Enter")
    expect((await reaches("signalled", "finished")).output).toEqual({ n: 7 })

    await begin("listening", "cancelled")
    await visit("runs/cancelled")
    await press("Cancel")
    await press("Cancel run")
    await reaches("cancelled", "cancelled")

    for (const [place, text] of [
      ["runs", "signalled"],
      ["runs/denied?view=timeline", "before"],
      ["workflows", "Start run"]
    ]) {
      await visit(place)
      await sees(text)
      expect(await page.getByRole("main").evaluate((main) => main.scrollWidth)).toBe(360)
    }
  })

  it("steps back through history by keyboard, and retries and forks from there", async () => {
    const { page, dialog, begin, visit, press, node, sees, reaches, write } = await openConsole({
      "backup.toon": backup,
      "greet.toon": greet
    })
    await begin("backup", "b")
    await visit("alerts")
    await sees("The bucket does not exist")
    await press("Acknowledge")
    await sees("acknowledged")
    await page.getByRole("link", { name: "backup / b" }).click()
    await node("upload: Failed").click()
    write("bucket", "")
    await press("Retry")
    await press("Retry", dialog)
    await sees("uploaded", page.getByRole("region", { name: "Output" }))

    // The retry has reset the node, and the past still has its failure.
    await page.getByRole("radio", { name: "Events" }).check()
    await page.getByRole("option", { name: /NodeFailed/ }).click()
    await sees("The bucket does not exist", page.getByRole("complementary").getByRole("alert"))

    await begin("greet", "g", { name: "Ada" })
    await reaches("g", "finished")
    await visit("runs/g")
    await page.getByRole("listbox", { name: "Graph" }).press("End")
    await sees("HELLO, ADA", page.getByRole("complementary", { name: "Node loud" }))
    await page.getByRole("slider").press("Home")
    await node("hello: Not reached").waitFor()
    await page.keyboard.press("ArrowRight")
    await page.keyboard.press("ArrowRight")
    await node("hello: Running").waitFor()
    await press("Fork")
    await dialog.getByLabel("name").fill("Grace")
    await press("Fork", dialog)
    await sees("HELLO, GRACE")
    await sees("Forked from")
  })

  it("never takes the text of a user or a model for markup", async () => {
    const markup = '<img src="x" onerror="document.title=1"><b id="bold">bold</b>'
    const { page, dialog, begin, visit, press, node, sees, reaches } = await openConsole(
      release(closing(await modelServer([markup])))
    )
    const isInert = async (within) => {
      await sees(markup, within)
      expect(await page.locator("#bold, [onerror]").count()).toBe(0)
    }
    await begin("release", "r", { version: markup, channel: "stable" })
    await isInert(page.getByRole("region", { name: "Waiting for approval" }))
    await press(`Review: Publish ${markup} to stable?`)
    await isInert(dialog)
    await dialog.getByLabel("Note").fill(markup)
    await press("Approve")
    await reaches("r", "finished")
    await visit("runs/r")
    await isInert(page.getByRole("region", { name: "Input" }))
    await node("notes: Finished").click()
    for (const name of ["Prompt", "Output", "Streamed output"])
      await isInert(page.getByRole("region", { name, exact: true }))
    await visit("runs/r?view=events")
    await isInert(page.getByRole("listbox"))
    await visit(`runs/${encodeURIComponent(markup)}`)
    await sees("<img", page.getByRole("alert"))
    expect(await page.locator("#bold, [onerror]").count()).toBe(0)

    const policy = (await page.reload()).headers()["content-security-policy"]
    expect(policy).toMatch(/^default-src 'none'; script-src 'self';/)
    expect(policy).not.toMatch(/unsafe|\*/)
  })

  it("draws only what is in view of a long run, plots eigenvalues, and follows the theme", async () => {
    const long =
      'name: long\nsteps[1]:\n  - kind: each\n    id: all\n    items: "{Array.from(Array(2000).keys())}"\n    children[1]{id,value}:\n      half,"{item / 2}"\n'
    const { page, begin, visit, press, node, sees, reaches } = await openConsole({
      "long.toon": long,
      "stability.toon": stability
    })
    await begin("long", "long")
    await reaches("long", "finished")
    await visit("runs/long?view=timeline")
    await page.getByRole("listbox").press("End")
    await sees("999.5", page.getByRole("region", { name: "Output" }))
    await sees("#1999", page.getByRole("listbox"))
    expect(await page.getByRole("listbox").getByRole("option").count()).toBeLessThan(50)

    await begin("stability", "s")
    await visit("runs/s")
    await reaches("s", "finished")
    await node("multipliers: Finished").click()
    await page.getByLabel("Iteration", { exact: true }).selectOption("7")
    const plot = page.getByRole("img", { name: "7 eigenvalues, 3 outside the unit circle" })
    await plot.waitFor()
    expect(await plot.locator('circle[data-tone="good"]').count()).toBe(4)

    const isDark = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)) < 128)
    expect(await isDark()).toBe(false)
    await page.emulateMedia({ colorScheme: "dark" })
    expect(await isDark()).toBe(true)
    await press("Theme: system. Change to dark")
    await press("Theme: dark. Change to light")
    await page.reload()
    await node("multipliers: Finished").waitFor()
    expect(await isDark()).toBe(false)
  })

  it("says when the server is away, and asks for the token of the next", async () => {
    const first = await openConsole({ "gate.toon": gate, "bad.toon": "name: bad\nsteps[1]:\n  - id: a\n    valu: 1\n" })
    const { page, press, node, sees } = first
    await first.visit("workflows?id=bad")
    await sees('Did you mean "value"?')
    await first.begin("gate", "r")
    await first.visit("runs/r")
    await node("ship: Waiting").waitFor()
    first.child.kill("SIGKILL")
    await sees("The server is not answering")

    const second = await serveIn(first, "--port", first.port)
    await page.getByLabel("Link or token").fill(first.token)
    await press("Sign in")
    await sees("That is not this server's token.")
    await page.getByLabel("Link or token").fill(second.link)
    await press("Sign in")
    await node("ship: Waiting").waitFor()
    await second.post("/v1/runs/r/approve")
    await node("after: Finished").waitFor()
  })
})
