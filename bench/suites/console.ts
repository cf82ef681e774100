// The console in a headless Chromium, against the built server. Opening counts from the start of a new page's
// navigation, with nothing cached, until the run is drawn.
import assert from "node:assert/strict"
import { setTimeout as sleep } from "node:timers/promises"
import type { Page } from "playwright-core"
import { stage } from "../../packages/console/testing/stage.ts"
import { atMost, type Figure } from "../figures.ts"

const steps = 10_000 * Number(process.env.BENCH_SCALE ?? 1)
/** Within what a workflow file may have. */
const written = 10_000
const rounds = 5
const frames = 240

const workflows = {
  "fanned.toon": `name: fanned
steps[1]:
  - kind: each
    id: all
    items: "{Array.from(Array(${steps}).keys())}"
    children[1]:
      - id: square
        value: "{item * item}"
`,
  "written.toon": `name: written\nsteps[${written}]{id,value}:\n${Array.from({ length: written }, (_, i) => `  s${i},${i}\n`).join("")}`
}

const quantile = (values: ReadonlyArray<number>, share: number) =>
  values.toSorted((a, b) => a - b)[Math.floor(share * values.length)]!

/** The time of the frame after the first finished step is in the page. */
const open = async (page: Page, url: string) => {
  await page.goto(url, { waitUntil: "commit" })
  return page.evaluate(async () => {
    while (!document.querySelector('[role="option"] [data-status="finished"]')) await new Promise(requestAnimationFrame)
    await new Promise(requestAnimationFrame)
    return performance.now()
  })
}

/** The time between frames, at 100 pixels a frame. */
const scroll = async (page: Page) => {
  const { gaps, moved, drawn } = await page.getByRole("listbox").evaluate(async (list, frames) => {
    const times = []
    for (let frame = 0; frame <= frames; frame++) {
      list.scrollTop += 100
      await new Promise(requestAnimationFrame)
      times.push(performance.now())
    }
    const drawn = list.querySelectorAll('[role="option"]').length
    return { gaps: times.slice(1).map((at, i) => at - times[i]), moved: list.scrollTop, drawn }
  }, frames)
  assert(moved >= 100 * frames && drawn > 0)
  return gaps
}

export default async () => {
  await using staged = await stage(workflows)
  const { client, browser, link } = staged
  for (const runId of ["fanned", "written"]) {
    await client.start({ workflowId: runId, runId })
    assert.equal((await client.wait(runId)).status, "finished")
  }

  const figures: Array<Figure> = []
  const cases = [
    [`timeline of ${steps.toLocaleString("en")} steps`, "fanned?view=timeline"],
    [`graph of ${written.toLocaleString("en")} nodes`, "written"]
  ]
  for (const [name, place] of cases) {
    const [openings, gaps]: Array<Array<number>> = [[], []]
    for (let round = 0; round < rounds; round++) {
      await using page = await browser.newPage({ viewport: { width: 1280, height: 800 } })
      // Chromium spends over a second of processor time on a new window, whatever it is to show.
      await sleep(2000)
      openings.push(await open(page, `${link}#/runs/${place}`))
      if (round === 0) gaps.push(...(await scroll(page)))
    }
    figures.push(
      atMost(`${name}: opening, median of ${rounds}`, quantile(openings, 0.5), "ms", 1000),
      { name: `${name}: scrolling`, value: (1000 * frames) / gaps.reduce((a, b) => a + b), unit: "frames/s" },
      atMost(`${name}: frame while scrolling, p95`, quantile(gaps, 0.95), "ms", 33)
    )
  }
  return figures
}
