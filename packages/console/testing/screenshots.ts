// Takes the pictures in docs/images, after a build: node packages/console/testing/screenshots.ts
import { join } from "node:path"
import { silence, speech } from "../../../services/audio/testing/signals.ts"
import { concatSamples } from "../../../services/audio/samples.ts"
import { encodeWav } from "../../../services/audio/wav.ts"
import { listening } from "../../server/testing/workflows.ts"
import { stage } from "./stage.ts"
import { backup, cafe, release, releaseModel, stability } from "./workflows.ts"

const model = await releaseModel()
const samples = concatSamples([silence(48_000, 3), speech("two coffees please", 48_000), silence(48_000, 1)])
await using staged = await stage(
  {
    ...release(model.url),
    ...cafe,
    "stability.toon": stability,
    "backup.toon": backup,
    "listening.toon": listening,
    "microphone.wav": encodeWav({ samples, sampleRate: 48_000 })
  },
  (folder) => [
    "--use-fake-device-for-media-stream",
    `--use-file-for-fake-audio-capture=${folder}/microphone.wav%noloop`
  ]
)
const { client, browser, link } = staged
const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, permissions: ["microphone"] })

const visit = (place: string) => page.goto(`${link}#/${place}`)
const shoot = async (name: string, text: string, waitMs = 300) => {
  await page.getByText(text).first().waitFor()
  await page.waitForTimeout(waitMs)
  await page.screenshot({ path: join(import.meta.dirname, `../../../docs/images/console-${name}.png`) })
}

for (const workflowId of ["stability", "backup", "listening"]) await client.start({ workflowId })
await client.start({ workflowId: "release", input: { version: "2.5.0-rc.1", channel: "beta" } })
const { runId } = await client.start({ workflowId: "release", input: { version: "2.4.0", channel: "stable" } })
const order = await client.start({ workflowId: "order" })

await visit("runs")
await shoot("runs", "Publish 2.4.0", 2000)
await visit(`runs/${runId}?node=notes`)
await shoot("graph", "Streamed output")

await page.emulateMedia({ colorScheme: "dark" })
await client.approve(runId)
await visit(`runs/${(await client.list({ workflow: "stability" })).runs[0]!.runId}?view=timeline&node=multipliers`)
await shoot("timeline", "outside the unit circle")

await visit(`talk/${order.runId}?node=order`)
await page.getByRole("button", { name: "Start talking" }).click()
await page.getByText("Speaking").waitFor()
await page.waitForTimeout(1200)
await page.getByLabel("Message").fill("Sorry, make that one tea")
await page.keyboard.press("Enter")
await shoot("talk", "That is 3 dollars", 1500)
await model.mock.stop()
