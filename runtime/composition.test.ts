import { rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, it } from "vitest"
import { dedent, given, mark, outputOf, toon } from "../test/support/workflows.ts"

describe("components", () => {
  const library = `
    schemas:
      Pair:
        a: number
        b: number
    components:
      double:
        params:
          n: number
        steps:
          - id: "{id}-twice"
            value: "{params.n * 2}"
          - id: "{id}"
            value: "{{id}-twice}"
      sum:
        params: Pair
        steps:
          - kind: component
            id: "{id}-a"
            use: double
            with:
              n: "{params.a}"
          - id: "{id}-total"
            run: "return { id, total: steps[id + '-a'] + params.b }"`

  it("nest, with the instance's id and checked params", async () => {
    const text = `${library}\n    steps:\n      - kind: component\n        id: x\n        use: sum\n        with: "{input}"\n      - id: end\n        value: "{x.id} {x-total.total} {x-a-twice}"`
    expect(await outputOf(text, { input: { a: 2, b: 1 } })).toBe("x 5 4")
    expect((await given(text).run({ input: { a: "2", b: 1 } })).error.code).toBe("PARAMS_INVALID")
  })

  it("come from a library, whose handlers are found beside it", async () => {
    const { run } = given(
      "imports:\n  components[1]{from,use}:\n    ./lib/parts.toon,greet\nsteps:\n  - kind: component\n    id: hi\n    use: greet",
      {
        "lib/parts.toon": 'components:\n  greet:\n    steps:\n      - id: "{id}-say"\n        handler: ./say.ts',
        "lib/say.ts": "export default ({ id }) => `from ${id}`"
      }
    )
    expect((await run()).output).toBe("from hi")
  })
})

it("imports schemas, services, agents and plugins", async () => {
  const { run } = given(
    `
    imports:
      schemas[1]{from,use}:
        ./parts.ts,Stamp
      services[1]{from,use}:
        ./parts.ts,Prices
      agents[1]{from,use}:
        ./parts.ts,echo
      plugins:
        - from: ./parts.ts
          config:
            price: 7
    prompts:
      ask: Year {stamp.at.getUTCFullYear()}, price {price}
    steps:
      - id: stamp
        run: "return { at: new Date(0) }"
        output: Stamp
      - kind: twice
        id: pair
        then:
          - id: price
            run: return Prices.useSync((prices) => prices.one + steps["pair-1"])
      - id: said
        agent: echo
        prompt: ask`,
    {
      "parts.ts": dedent(`
        import * as Context from "effect/Context"
        import * as Layer from "effect/Layer"
        import * as Schema from "effect/Schema"
        export const Stamp = Schema.Struct({ at: Schema.Date })
        export const Prices = Context.Service<{ one: number }>("Prices")
        export const echo = { generate: async ({ prompt }) => ({ text: prompt }) }
        export const plugin = ({ price }) => ({
          layers: [Layer.succeed(Prices, { one: price })],
          nodes: {
            twice: (node, { builder: $ }, { compileNodes }) =>
              $.sequence(...[0, 1].map((n) => $.step(node.id + "-" + n, { run: () => n })), ...compileNodes(node.then))
          }
        })`)
    }
  )
  expect(await run()).toMatchObject({ error: null, output: "Year 1970, price 8" })
})

describe("child workflows", () => {
  const parent =
    'imports:\n  workflows[1]{from,as}:\n    ./c.toon,c\nsteps:\n  - kind: each\n    id: all\n    items[2]: 1,2\n    children:\n      - kind: workflow\n        id: sub\n        use: c\n        input:\n          n: "{item}"'
  const child = (steps) => ({ "c.toon": `name: c\ninput:\n  n: number\nsteps:\n${steps}` })

  it("park the parent, and are answered through it", async () => {
    const { run, runs } = given(
      parent,
      child(
        '  - id: a\n    needsApproval: true\n    value: "{input.n}"\n  - kind: signal\n    id: go\n  - id: b\n    value: "{a * go}"'
      )
    )
    expect((await run()).waiting.map(({ runId }) => runId)).toEqual(["r~sub.0", "r~sub.1"])
    await runs.decide("r~sub.0", true)
    await runs.signal("r~sub.1", { name: "go", data: 100 })
    await runs.signal("r", { name: "go", data: 10 })
    expect((await runs.resume("r")).waiting).toMatchObject([{ runId: "r~sub.1" }])
    await runs.decide("r", true)
    expect((await runs.resume("r")).output).toEqual([10, 200])
  })

  it("fail the parent, and try afresh with it", async () => {
    const { run, runs } = given(
      parent,
      child("  - id: a\n    run: if (input.n == 2 && attempt == 1) throw new Error('no'); return attempt")
    )
    expect((await run()).error).toMatchObject({
      nodeId: "sub",
      message: expect.stringContaining('r~sub.1, at "a": no')
    })
    expect((await runs.resume("r")).output).toEqual([1, 2])
  })

  it("may continue as new", async () => {
    const steps =
      '  - id: n\n    value: "{(continuation ?? input.n) * 2}"\n  - kind: continue-as-new\n    skipIf: n > 10\n    state: "{n}"'
    expect((await given(parent, child(steps)).run()).output).toEqual([16, 16])
  })
})

it("continues as new with lineage, and with the signals that were not yet taken", async () => {
  const { run, runs } = given(
    '- kind: signal\n  id: go\n- id: all\n  value: "{[...continuation ?? [], go]}"\n- kind: continue-as-new\n  skipIf: all.length == 3\n  state: "{all}"'
  )
  await run()
  for (const data of ["a", "b"]) await runs.signal("r", { name: "go", data })
  expect(await runs.resume("r")).toMatchObject({ runId: "r~2", status: "waiting-event" })
  await runs.signal("r", { name: "go", data: "c" })
  expect(await runs.resume("r")).toMatchObject({ runId: "r~2", output: ["a", "b", "c"] })
  expect(await runs.detail("r~1")).toMatchObject({ status: "continued", previousRunId: "r", nextRunId: "r~2" })
})

describe("the cache", () => {
  const cached = (code, cache = "cache: true") => `- id: a\n  ${cache}\n  run: ${mark()}; return ${code}`

  it("is shared by runs, and keyed by the code and what it reads", async () => {
    const { run, trace, folder } = given(cached("input.n"))
    const outputs = async (...inputs) => {
      const all = []
      for (const n of inputs) all.push((await run({ runId: crypto.randomUUID(), input: { n } })).output)
      return all
    }
    expect(await outputs(1, 1, 2)).toEqual([1, 1, 2])
    expect(trace()).toHaveLength(2)
    writeFileSync(join(folder, "w.toon"), toon(cached("input.n * 10")))
    expect(await outputs(1)).toEqual([10])
  })

  it("goes by `by` alone when it is given", async () => {
    const { run } = given(cached("input.n", "cache:\n    by: input.key"))
    await run({ runId: "a", input: { key: "k", n: 1 } })
    expect((await run({ runId: "b", input: { key: "k", n: 2 } })).output).toBe(1)
    expect((await run({ runId: "c", input: { key: "other", n: 2 } })).output).toBe(2)
  })

  it("notices an edit to a module that a handler imports", async () => {
    const { run, folder } = given("- id: a\n  cache: true\n  handler: ./h.ts", {
      "h.ts": 'import { n } from "./n.ts"\nexport default () => n',
      "n.ts": "export const n = 1"
    })
    expect((await run({ runId: "a" })).output).toBe(1)
    writeFileSync(join(folder, "n.ts"), "export const n = 22")
    expect((await run({ runId: "b" })).output).toBe(22)
  })
})

describe("a workflow that changes under a run", () => {
  const text = (first = "value: 1", last = "value: old") =>
    `- id: a\n  ${first}\n- id: gate\n  needsApproval: true\n  value: 0\n- id: b\n  ${last}`
  const parked = async () => {
    const world = given(text())
    await world.run()
    await world.runs.decide("r", true)
    return { ...world, edit: (steps) => writeFileSync(join(world.folder, "w.toon"), toon(steps)) }
  }

  it("keeps finished results, takes up the edit, and says so", async () => {
    const { runs, edit, events } = await parked()
    edit(text("value: 2", 'value: "new {a}"'))
    expect((await runs.resume("r")).output).toBe("new 1")
    expect((await events("r", "RunResumed"))[0].source).toMatch(/^sha256:/)
  })

  it("refuses a schema that a stored result no longer fits, until the step is retried", async () => {
    const { runs, edit } = await parked()
    edit(text("value: two\n  output: string", 'value: "{a}"'))
    await expect(runs.resume("r")).rejects.toMatchObject({
      code: "WORKFLOW_INCOMPATIBLE",
      message: expect.stringContaining('"a"')
    })
    await runs.retry("r", { nodeId: "a" })
    expect((await runs.resume("r")).output).toBe("two")
  })

  it("uses the stored source when the file is gone", async () => {
    const { runs, folder } = await parked()
    rmSync(join(folder, "w.toon"))
    expect((await runs.resume("r")).output).toBe("old")
  })

  it("forgets the approval of a node that was removed", async () => {
    const { run, runs, folder } = given(text())
    await run()
    writeFileSync(join(folder, "w.toon"), toon("- kind: signal\n  id: go"))
    expect((await runs.resume("r")).waiting).toMatchObject([{ nodeId: "go" }])
  })

  describe("with hot", () => {
    const editing = (last, output = "") =>
      `- id: a\n  run: const fs = await import("node:fs"); fs.copyFileSync(cwd + "/next", cwd + "/w.toon"); ${mark()}; return 1\n${output}${last}`
    const old = "- id: b\n  value: old"
    it.each([
      ["reloads steps that have not started", editing("- id: b\n  value: new"), "new", "WorkflowReloaded"],
      ["keeps the last good version", editing("- id: b\n  valeu: new"), "old", "WorkflowReloadFailed"],
      [
        "refuses an unsafe change",
        editing("- id: b\n  value: new", "  output: string\n"),
        "old",
        "WorkflowReloadUnsafe"
      ]
    ])("%s", async (_, next, output, type) => {
      const { run, events, trace } = given(editing(old), { next: toon(next) })
      expect((await run({ hot: true })).output).toBe(output)
      expect(await events("r", type)).toHaveLength(1)
      expect(trace()).toEqual(["a"])
    })
  })
})
