import { cpSync, existsSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "vitest"
import { project } from "../../../test/support/cli.ts"
import { toon } from "../../../test/support/workflows.ts"
import { summarize } from "./summarize.ts"

const jsonLines = (...cases) => cases.map((it) => `${JSON.stringify(it)}\n`).join("")
const args = ["eval", "w.toon", "--cases", "cases.jsonl"]

const example = (name) => {
  const world = project()
  cpSync(join(import.meta.dirname, "../../../examples", name), world.folder, { recursive: true })
  return world
}

it("passes the triage example at its mean, and fails it above", async () => {
  const { cli, json } = example("triage")
  const at = (threshold) => ["eval", "workflow.toon", "--cases", "cases.jsonl", "--threshold", threshold]
  const report = await json(...at("0.8"), "--jobs", "3")
  expect(report).toMatchObject({ code: 0, passed: true, workflow: "triage" })
  expect(report.scorers[0]).toEqual({ scorer: "sort/right", mean: 0.8, min: 0, cases: 5, failures: 0 })
  expect(report.cases.map(({ line }) => line)).toEqual([1, 2, 3, 4, 5])
  expect((await json("inspect", report.cases[4].runId, "sort")).scores).toEqual([{ scorerId: "right", score: 0 }])

  const { code, stdout } = await cli(...at("0.9"))
  expect(code).toBe(1)
  expect(stdout).toMatch(/battery +\w+ +finished +0\.00 +1\.00 +1\.00\n/)
  expect(stdout).toContain("Failed: The mean of sort/right is 0.8, under 0.9.")
})

it("carries a note of the notes example from one run to the next", async () => {
  const { json } = example("notes")
  const add = (title, note) => json("run", "workflow.toon", "--input", JSON.stringify({ title, note }))
  await add("ferns", "Ferns like shade")
  expect((await add("hostas", "Plant hostas in shade")).output.related).toEqual(["ferns"])
})

const asking = toon(`
  input:
    n: number
  agents:
    a:
      type: anthropic
      model: claude-sonnet-4-5
  steps:
    - id: ask
      agent: a
      prompt: "Double {input.n}"
      output: number
      continueOnFail: true
      scorers:
        right:
          run: return output === expected.n
        neat:
          judge: Is it neat?
          agent: a`)

it("mocks by file and by case, and counts a failed scorer or step as 0", async () => {
  const { json } = project({
    "w.toon": asking,
    "mock.json": JSON.stringify({ ask: [2], "ask/neat": [{ score: 0.5 }] }),
    "cases.jsonl": jsonLines(
      { input: { n: 1 }, expected: { n: 2 } },
      { input: { n: 2 }, expected: { n: 4 }, mock: { ask: [4] } },
      { input: { n: 3 } },
      { input: { n: 4 }, expected: { n: 8 }, mock: { ask: ["No idea"] } }
    )
  })
  expect(await json(...args, "--mock", "mock.json")).toMatchObject({
    code: 0,
    scorers: [
      { scorer: "ask/right", mean: 0.5, cases: 4, failures: 2 },
      { scorer: "ask/neat", mean: 0.375, cases: 4, failures: 1 }
    ]
  })
  expect(await json(...args)).toMatchObject({ code: 4, error: { code: "NOT_READY" } })
})

it("compares outputs where there are no scorers, and fails when a run does", async () => {
  const { json, write } = project({
    "w.toon": toon(`
      - id: a
        run: "return { size: input.text.length, ok: true }"`),
    "cases.jsonl": jsonLines(
      { input: { text: "ab" }, expected: { ok: true, size: 2 } },
      { input: { text: "a" }, expected: null },
      { expected: null }
    )
  })
  const report = await json(...args)
  expect(report).toMatchObject({ code: 1, problems: ["1 of 3 runs did not finish."] })
  expect(report.cases.map(({ scores }) => scores[0].score)).toEqual([1, 0, 0])
  write("cases.jsonl", jsonLines({ input: { text: "a" } }))
  expect((await json(...args)).error.message).toContain("nothing to score")
})

it("gathers the scores of child runs", async () => {
  const { json } = project({
    "child.toon": toon(`
      - id: inner
        value: 1
        scorers:
          same:
            run: return output === expected`),
    "w.toon": toon(`
      imports:
        workflows[1]{from,as}:
          ./child.toon,child
      steps:
        - kind: workflow
          id: sub
          use: child`),
    "cases.jsonl": jsonLines({ expected: 1 }, { expected: 2 })
  })
  expect((await json(...args)).scorers).toMatchObject([{ scorer: "inner/same", mean: 0.5 }])
})

it("names the line of every bad case, and runs none", async () => {
  const good = '{"id":"a","input":{"n":1}}'
  const bad = ['{"input":{"n":1},}', "[1]", '{"inptu":{}}', '{"input":{"n":"1"}}', good, '{"mock":{"ask":1}}']
  const { cli, path, write } = project({ "w.toon": asking, "cases.jsonl": [good, "", ...bad].join("\n") })
  const { code, stderr } = await cli(...args)
  expect(code).toBe(4)
  expect(stderr.match(/cases\.jsonl:\d+:\d+ \w+/g)).toEqual(
    ["3:18 SYNTAX", "4:1 BAD_VALUE", "5:2 UNKNOWN_KEY", "6:1 BAD_VALUE", "7:1 DUPLICATE_ID", "8:1 BAD_VALUE"].map(
      (it) => `cases.jsonl:${it}`
    )
  )
  expect(existsSync(path(".effectoon"))).toBe(false)

  write("cases.jsonl", `[\n${good}\n]`)
  expect((await cli(...args)).stderr).toContain("cases.jsonl is a JSON array")
  write("cases.jsonl", "\n")
  expect((await cli(...args)).stderr).toContain("cases.jsonl has no cases")
  write("cases.jsonl", `${good}\n{"input":{"n":1},"mock":{"aks":[1]}}`)
  expect((await cli(...args)).stderr).toMatch(/cases\.jsonl:2 The mock has answers for "aks"/)
})

it("reads cases as Windows saves them", async () => {
  const text = '\uFEFF{"input":{"a":"é"},"expected":"é"}\r\n\r\n\uFEFF{"input":{"a":"b"},"expected":"b"}\r\n'
  const { json } = project({
    "w.toon": toon('- id: a\n  value: "{input.a}"'),
    "cases.jsonl": Buffer.from(text, "utf16le")
  })
  expect((await json(...args)).scorers).toMatchObject([{ mean: 1, cases: 2 }])
})

it("weighs cases equally, meets a threshold exactly, and does not pass on no scores", () => {
  const result = (...scores) => ({ status: "finished", scores: scores.map((score) => ({ scorer: "s", score })) })
  expect(summarize(["s"], [result(1, 1, 1), result(0), result()], 0.5).scorers).toMatchObject([{ mean: 0.5, cases: 2 }])
  expect(summarize(["s"], [result(0.7), result(0.7), result(0.7)], 0.7).passed).toBe(true)
  expect(summarize(["s"], [result()], 0).problems).toEqual(["No case reached a scorer."])
})
