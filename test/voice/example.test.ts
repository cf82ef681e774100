import { readFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "vitest"
import { project } from "../support/cli.ts"
import { lacks } from "../support/programs.ts"
import { openAi, withKey } from "./support.ts"

const folder = join(import.meta.dirname, "../../examples/order")
const names = ["workflow.toon", "barista.ts", "till.ts", "customer.wav"]
const files = Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name))]))

const ticket = {
  order: { item: "coffee", count: 2, dollars: 8 },
  said: [
    "user: two coffees please",
    "assistant: That is 8 dollars. All right?",
    "user: yes please",
    "assistant: Thank you."
  ]
}

it.skipIf(lacks("flite", "pocketsphinx_continuous"))("takes the order with no key, and answers aloud", async () => {
  const cafe = project(files)
  expect((await cafe.json("run", "workflow.toon")).output).toEqual(ticket)
  const input = JSON.stringify({ audio: "out/call.wav" })
  const { speech } = JSON.parse((await cafe.cli("tool", "audio.analyze", "--input", input)).stdout)
  expect(speech.length).toBeGreaterThan(0)
  // The customer's file has under three seconds of speech.
  expect(speech.reduce((ms, { startMs, endMs }) => ms + endMs - startMs, 0)).toBeGreaterThan(4500)
})

it("takes it through OpenAI with only the voices changed", async () => {
  const { server, voices } = await openAi({ transcripts: ["two coffees please", "yes please"] })
  const changed = String(files["workflow.toon"]).replace(/^voices:\n( .*\n)+/m, voices)
  expect((await project({ ...files, "workflow.toon": changed }, withKey).json("run", "workflow.toon")).output).toEqual(
    ticket
  )
  expect(JSON.stringify(server.received("response.create"))).toContain("That is 8 dollars.")
  expect(server.violations).toEqual([])
})
