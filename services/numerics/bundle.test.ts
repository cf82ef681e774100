import { execFileSync } from "node:child_process"
import { join } from "node:path"
import { chromium } from "playwright-core"
import { build } from "rolldown"
import { expect, it, onTestFinished } from "vitest"
import { scratch } from "../../test/support/folders.ts"
import { findProgram, lacks } from "../../test/support/programs.ts"
import { periodicEigenvalues, periodicSchur } from "./operations.ts"
import { spectrumError } from "./testing/errors.ts"
import { families } from "./testing/families.ts"
import { seeded } from "./testing/matrices.ts"

const here = (path) => join(import.meta.dirname, path)
const matrices = families.gaussian(seeded(1), 12, 200)

it("finds its worker in a bundle, which does not keep the process alive", async () => {
  const dir = scratch({
    "package.json": '{ "type": "module" }',
    "matrices.csv": matrices.flat().join("\n"),
    "main.ts": `
      import { readFileSync } from "node:fs"
      import * as ManagedRuntime from ${JSON.stringify(here("../../node_modules/effect/dist/ManagedRuntime.js"))}
      import { NumericsService } from ${JSON.stringify(here("NumericsService.ts"))}
      const file = { name: "stdin", bytes: readFileSync("matrices.csv") }
      const solve = NumericsService.use((numerics) => numerics.periodicEigenvalues(file))
      ManagedRuntime.make(NumericsService.layer).runPromise(solve).then((result) => console.log(JSON.stringify(result)))`
  })
  const input = [join(dir, "main.ts"), here("numerics-worker.ts")]
  await build({ input, platform: "node", output: { dir: join(dir, "dist") } })
  const output = execFileSync(process.execPath, ["dist/main.js"], { cwd: dir, encoding: "utf8", timeout: 60_000 })
  expect(JSON.parse(output)).toEqual(periodicEigenvalues(matrices))
})

it.skipIf(lacks("chromium"))("runs in a browser, with nothing from Effect or Node", async () => {
  const input = here("../../packages/effectoon/numerics.ts")
  const { output } = await build({
    input,
    platform: "browser",
    write: false,
    output: { format: "iife", name: "numerics" }
  })
  expect(output[0].moduleIds.filter((id) => id.includes("node_modules"))).toEqual([])

  const browser = await chromium.launch({ executablePath: findProgram("chromium") })
  onTestFinished(() => browser.close())
  const page = await browser.newPage()
  await page.addScriptTag({ content: output[0].code })
  const { eigenvalues } = await page.evaluate(`numerics.periodicSchur(${JSON.stringify(matrices)})`)
  expect(spectrumError(eigenvalues, periodicSchur(matrices).eigenvalues)).toBeLessThan(1e-9)
})
