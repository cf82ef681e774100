import { expect, it } from "vitest"
import { inProcess } from "../test/support/runtime.ts"

it("runs a TypeScript handler that returns an Effect", async () => {
  const { run, events } = inProcess({
    "w.toon": "name: w\nsteps:\n  - id: a\n    handler: ./h.ts#double",
    "h.ts": `import * as Effect from "effect/Effect"\nexport const double = ({ input }: any) => Effect.succeed(input.n * 2)`
  })
  expect(await run({ input: { n: 2 } })).toMatchObject({ status: "finished", output: 4 })
  expect((await events()).map(({ type }) => type)).toEqual([
    "RunCreated",
    "RunStarted",
    "NodeStarted",
    "NodeFinished",
    "RunFinished"
  ])
})
