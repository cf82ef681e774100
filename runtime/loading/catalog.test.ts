import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as ManagedRuntime from "effect/ManagedRuntime"
import { rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, onTestFinished, test } from "vitest"
import { scratch } from "../../test/support/folders.ts"
import { Catalog } from "./catalog.ts"
import { Workflows } from "./Workflows.ts"

const named = (name, step = "a") => `name: ${name}\ninput:\n  n: number\nsteps[1]:\n  - id: ${step}\n    value: 1\n`

const open = (files, inner = "") => {
  const folder = scratch(files)
  const runtime = ManagedRuntime.make(Catalog.layer(join(folder, inner)).pipe(Layer.provide(Workflows.layer)))
  onTestFinished(() => runtime.dispose())
  return {
    folder,
    list: () => runtime.runPromise(Catalog.use((it) => it.list)),
    find: (id) => runtime.runPromise(Catalog.use((it) => Effect.catch(it.find(id), Effect.succeed)))
  }
}

test("lists workflows, and nothing else", async () => {
  const { list } = open({
    "a.toon": named("first"),
    "deep/er/b.toon": named("second"),
    "broken.toon": "name: broken\nsteps[1]:\n  - id: a\n    valeu: 1\n",
    "input.toon": "name: Ada\n",
    "parts.toon": "components:\n  part:\n    steps[1]:\n      - id: a\n        value: 1\n",
    "helper.ts": "throw new Error('imported')",
    "node_modules/x/c.toon": named("third"),
    ".hidden/d.toon": named("fourth")
  })
  const entries = await list()
  expect(entries.map(({ id, file }) => `${id} ${file}`)).toEqual([
    "first a.toon",
    "broken broken.toon",
    "second deep/er/b.toon"
  ])
  expect(entries[0].outline.input).toMatchObject({ properties: { n: { type: "number" } } })
  expect(entries[1].outline).toBeNull()
  expect(entries[1].diagnostics.map(({ message }) => message).join()).toContain("valeu")
})

test("sees files come, change and go", async () => {
  const { folder, find } = open({})
  const write = (text) => writeFileSync(join(folder, "w.toon"), text)
  expect(await find("one")).toMatchObject({ code: "WORKFLOW_NOT_FOUND" })
  write(named("one"))
  expect([...(await find("one")).nodes.keys()]).toEqual(["a"])
  write(named("one", "edited"))
  expect([...(await find("one")).nodes.keys()]).toEqual(["edited"])
  write(named("one").replace("value", "valeu"))
  expect(await find("one")).toMatchObject({ code: "WORKFLOW_INVALID" })
  write(named("once"))
  expect((await find("one")).message).toContain('Did you mean "once"?')
  rmSync(join(folder, "w.toon"))
  expect(await find("once")).toMatchObject({ code: "WORKFLOW_NOT_FOUND" })
})

test("takes no path for an id, and neither of two files with one name", async () => {
  const { find } = open({ "a.toon": named("same"), "b.toon": named("same") })
  expect(await find("a.toon")).toMatchObject({ code: "WORKFLOW_NOT_FOUND" })
  expect((await find("same")).message).toContain('a.toon and b.toon are both named "same"')
})

test("refuses a folder that is not there", async () => {
  await expect(open({}, "nowhere").list()).rejects.toThrow("is not a folder")
})
