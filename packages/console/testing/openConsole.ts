import { expect, onTestFinished } from "vitest"
import { type ChromiumOptions, openChromium } from "../../../test/support/chromium.ts"
import { project } from "../../../test/support/cli.ts"
import { serveIn } from "../../../test/support/server.ts"

/**
 * The real server on `files` or in a project, and its console opened by the link that it printed. The test fails if the page throws,
 * breaks its policy or asks anything of another address.
 */
export const openConsole = async (files, options: ChromiumOptions = {}) => {
  const [served, { page, errors }] = await Promise.all([
    serveIn("folder" in files ? files : project(files)),
    openChromium(options)
  ])
  page.setDefaultTimeout(60_000)
  page.on("console", (message) => /Content Security|Trusted/.test(message.text()) && errors.push(message.text()))
  page.on("request", (request) => new URL(request.url()).origin === served.url || errors.push(request.url()))
  onTestFinished(() => expect(errors).toEqual([]))
  await page.goto(served.link)

  const dialog = page.getByRole("dialog")
  return {
    ...served,
    page,
    dialog,
    visit: (place) => page.goto(`${served.url}/#/${place}`),
    begin: async (workflowId, runId, input?) =>
      expect((await served.post("/v1/runs", { workflowId, runId, input })).body).toEqual({ runId, created: true }),
    press: (name, within = page) => within.getByRole("button", { name, exact: true }).click(),
    /** A node of the graph, by its name and status. */
    node: (name) => page.getByRole("option", { name, exact: true }),
    /** Waits for text. */
    sees: (text, within = page) => within.getByText(text).first().waitFor()
  }
}
