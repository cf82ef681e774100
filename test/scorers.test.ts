import * as Effect from "effect/Effect"
import { expect, it, onTestFinished } from "vitest"
import { workflow } from "../packages/effectoon/index.ts"
import { dummyKey, modelServer, refusal } from "../services/agents/testing/modelServer.ts"
import { eventually, project } from "./support/cli.ts"
import { inProcess } from "./support/runtime.ts"
import { given, toon } from "./support/workflows.ts"

const scoresOf = async ({ runs }, nodeId, iteration?) => {
  const { scores = [] } = await runs.inspect("r", { nodeId, iteration })
  return Object.fromEntries(scores.map(({ scorerId, score, error }) => [scorerId, error?.code ?? score]))
}

it("scores with inline and imported functions, which see the output and the step's scope", async () => {
  const world = given(
    `
    imports:
      scorers[1]{from,use}:
        ./s.js,half
    steps:
      - id: goal
        value: 4
      - id: a
        value:
          n: 1
        scorers:
          near:
            run: "return { score: output.n / goal, reason: input.why }"
          other:
            use: half
          later:
            run: return 0
            needsExpected: true
      - id: b
        value:
          n: 2
        scorers: half`,
    { "s.js": "export const half = async ({ output }) => output.n / 2" }
  )
  expect((await world.run({ input: { why: "Because" } })).output).toEqual({ n: 2 })
  expect(await world.events("r", "ScorerStarted")).toHaveLength(3)
  expect(await world.events("r", "ScorerFinished")).toMatchObject([
    { nodeId: "a", scorerId: "near", scorerName: "near", score: 0.25, reason: "Because" },
    { nodeId: "a", scorerId: "other", scorerName: "half", score: 0.5 },
    { nodeId: "b", scorerId: "half", score: 1 }
  ])
  expect(await scoresOf(world, "a")).toEqual({ near: 0.25, other: 0.5 })
})

it("finishes the step whatever its scorers do", async () => {
  let wasAborted = false
  const hang = ({ signal }) => new Promise((resolve) => (signal.onabort = () => resolve((wasAborted = true))))
  const scorers = {
    yes: () => true,
    effect: () => Effect.succeed(0),
    throws: () => JSON.parse("{"),
    rejects: () => Promise.reject(new Error("No")),
    dies: () => Effect.die("No"),
    changes: ({ output }) => (output.n = 0),
    high: () => 1.01,
    nan: () => NaN,
    text: () => "1",
    nothing: () => {},
    trap: () => ({
      get score() {
        throw new Error("No")
      }
    }),
    hangs: { run: hang, timeout: 20 }
  }
  const { graph } = workflow({ name: "w" }).build(($) => $.step("a", { run: () => ({ n: 1 }), scorers }))
  const world = inProcess()
  expect(await world.run({ graph })).toMatchObject({ status: "finished", output: { n: 1 } })
  const each = (code, ...ids) => Object.fromEntries(ids.map((id) => [id, code]))
  expect(await scoresOf(world, "a")).toEqual({
    yes: 1,
    effect: 0,
    ...each("SCORER_FAILED", "throws", "rejects", "dies", "changes", "trap"),
    ...each("SCORE_INVALID", "high", "nan", "text", "nothing"),
    hangs: "SCORER_TIMEOUT"
  })
  expect(wasAborted).toBe(true)
  expect(await world.events("r", "ScorerFailed")).toHaveLength(10)
})

const judged = `
  agents:
    critic:
      type: anthropic
      model: claude-sonnet-4-5
  steps:
    - kind: loop
      maxIterations: 2
      children:
        - id: a
          value: "Draft {loop.iteration}"
          scorers:
            tone:
              judge: "Is it fit for {input.reader}?"
              agent: critic`

it("asks a model, has a score out of range repaired, counts the tokens, and outlives a refusal", async () => {
  const { url, seen, mock } = await modelServer([
    '{"reason":"Fine","score":8}',
    '{"reason":"Fine","score":0.8}',
    refusal(401, `Bad key ${dummyKey}`)
  ])
  onTestFinished(() => mock.stop())
  const { json, cli, events } = project(
    { "w.toon": toon(judged) },
    { ANTHROPIC_API_KEY: dummyKey, ANTHROPIC_BASE_URL: `${url}/v1` }
  )
  expect(await json("run", "w.toon", "-r", "r", "-i", '{"reader":"a child"}')).toMatchObject({
    code: 0,
    output: "Draft 2"
  })
  expect(JSON.stringify(seen[0].messages)).toMatch(/fit for a child.*Draft 1/)
  expect((await cli("inspect", "r", "a", "--iteration", "0")).stdout).toContain("tone: 0.8 (Fine)")
  expect((await json("inspect", "r", "a")).scores).toMatchObject([{ scorerId: "tone", error: { code: "AGENT_AUTH" } }])
  const all = await events("r")
  expect(all.filter(({ type }) => type === "TokenUsageReported")).toHaveLength(2)
  expect(JSON.stringify(all)).not.toContain(dummyKey)
})

it("warns before the run of a judge that has no key", async () => {
  const { code, stderr } = await project({ "w.toon": toon(judged) }).cli("run", "w.toon")
  expect(code).toBe(0)
  expect(stderr).toMatch(/"a\/tone" cannot judge.*ANTHROPIC_API_KEY/)
})

it("takes a judge's answers from the mock, in turn, and never asks the model", async () => {
  const world = given(judged)
  await world.run({ settings: { mock: { "a/tone": [{ score: 0.1 }, { score: 0.9 }] } } })
  expect([await scoresOf(world, "a", "0"), await scoresOf(world, "a", "1")]).toEqual([{ tone: 0.1 }, { tone: 0.9 }])
  await world.run({ runId: "bare", settings: { mock: {} } })
  expect((await world.events("bare", "ScorerFailed"))[0].error.message).toContain('Add "a/tone"')
  await expect(world.run({ runId: "typo", settings: { mock: { "a/tome": [1] } } })).rejects.toThrow(/mean "a\/tone"/)
})

it("scores a step again when it is retried by hand, and not one that was skipped or failed", async () => {
  let calls = 0
  const scorers = { s: () => ++calls / 10 }
  const { graph } = workflow({ name: "w" }).build(($) =>
    $.sequence(
      $.step("skipped", { skipIf: () => true, run: () => 1, scorers }),
      $.step("failed", { continueOnFail: true, run: () => Effect.fail("No"), scorers }),
      $.step("a", { run: () => 1, scorers })
    )
  )
  const world = inProcess()
  await world.run({ graph })
  await world.runs.retry("r", { nodeId: "a" }, graph)
  await world.runs.carryOn("r", { graph })
  expect(await scoresOf(world, "a")).toEqual({ s: 0.2 })
})

it("finds every mistake before the run", async () => {
  const { load } = given(
    `
    imports:
      scorers[1]{from,use}:
        ./s.js,"half,three"
    steps:
      - id: a
        value:
          n: 1
        scorers:
          field:
            run: return output.m
          name:
            use: hafl
          agent:
            judge: Good?
          neither:
            timeout: 1s
          plain: return 1`,
    { "s.js": "export const half = () => 0.5, three = 3" }
  )
  const { diagnostics } = await load().catch((error) => error)
  expect(diagnostics.map(({ place, code }) => `${place.line} ${code}`)).toEqual([
    "4 BAD_IMPORT",
    "11 UNKNOWN_FIELD",
    "13 UNKNOWN_NAME",
    "14 MISSING_KEY",
    "16 MISSING_KEY",
    "18 BAD_VALUE"
  ])
  const build = () =>
    workflow({ name: "w" }).build(($) => $.step("a", { run: () => 1, scorers: { s: { judge: "?" } } }))
  expect(build).toThrow(/"judge" and "agent"/)
})

it("after a kill, runs only the scorer that was cut off", async () => {
  const { start, json, events, lines, write } = project({
    "s.js": `
      import fs from "node:fs"
      const note = (name) => fs.appendFileSync("trace", name + "\\n")
      export const work = () => (note("work"), 1)
      export const quick = () => (note("quick"), 0.5)
      export const broken = () => (note("broken"), null)
      export const slow = () => (note("slow"), fs.existsSync("go") || new Promise(() => {}))`,
    "w.toon": toon(`
      imports:
        scorers[1]{from,use}:
          ./s.js,"quick,broken,slow"
      steps:
        - id: a
          handler: ./s.js#work
          scorers: quick, broken, slow`)
  })
  const { child, done, output } = start("run", "w.toon", "--run-id", "r")
  await eventually(() => output.stderr.includes("for quick") && output.stderr.includes("for broken"))
  child.kill("SIGKILL")
  await done
  write("go", "")
  expect(await json("resume", "r")).toMatchObject({ code: 0, output: 1 })
  expect(lines("trace")).toEqual(["work", "quick", "broken", "slow", "slow"])
  expect((await events("r", "--type", "ScorerFinished")).map(({ score }) => score)).toEqual([0.5, 1])
})
