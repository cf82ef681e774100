import * as Effect from "effect/Effect"
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "vitest"
import { loadToon, sqlite, workflow } from "../../packages/effectoon/index.ts"
import { lacks } from "../support/programs.ts"
import { inRepository, writes } from "./support.ts"

const within = ({ path }, effect) => Effect.runPromise(Effect.provide(effect, sqlite({ filename: path("state.db") })))

it("$.worktree takes a computed branch, and gives its body's value", async () => {
  const world = inRepository("- id: unused\n  value: 1")
  const built = workflow({ name: "apart" }).build(($) =>
    $.worktree({
      path: "work/x",
      branch: ({ input }) => `try/${input.name}`,
      children: $.step("where", { run: ({ cwd }) => cwd })
    })
  )
  const { output } = await within(world, built.execute({ name: "tabs" }, { root: world.folder }))
  expect([output, readFileSync(join(output, "a.txt"), "utf8")]).toEqual([world.path("work/x"), "one\n"])
  expect(world.git("branch", "--list", "try/*")).toContain("try/tabs")
})

it("$.sandbox refuses a workflow that has no file", () => {
  const inner = workflow({ name: "inner" }).build(($) => $.step("a", { run: () => 1 }))
  expect(() => workflow({ name: "outer" }).build(($) => $.sandbox("box", { use: inner }))).toThrow("loadToon")
})

it.skipIf(lacks("bwrap"))("$.sandbox holds the patch until it is approved", async () => {
  const world = inRepository(writes("edit", "a.txt", '"{input.word}"'))
  const both = Effect.gen(function* () {
    const use = yield* loadToon(world.path("w.toon"))
    const built = workflow({ name: "guarded" }).build(($) =>
      $.sandbox("box", { use, input: ({ input }) => ({ word: input.word }), reviewDiff: true })
    )
    const parked = yield* built.execute({ word: "two" }, { root: world.folder })
    expect([parked.status, world.read("a.txt")]).toEqual(["waiting-approval", "one\n"])
    return yield* built.approve(parked.runId)
  })
  expect((await within(world, both)).output).toMatchObject({ files: 1, applied: true })
  expect(world.read("a.txt")).toBe("two")
})
