import { describe, expect, it } from "vitest"
import { given, mark, outputOf } from "../test/support/workflows.ts"

describe("expressions", () => {
  it.each([
    ['"{input.words}"', ["a", "b"]],
    ['"<{input.words}> {input.row} {input.none.deeper[0]} {{x}}"', '<a, b> {"n":1}  {x}'],
    ['"{input.trap}!"', "{input.row} ${1} '\"!"],
    ['"{a-b-c.n - a-b.n}"', 1],
    ["\"{input.words.join('\\n')}\"", "a\nb"],
    ['"{`${a-b.n}}`}"', "1}"],
    ['"{Object.keys(steps).sort()}"', ["a-b", "a-b-c"]],
    ['"{input.words.reverse()} {input.words}"', "b, a a, b"],
    ['"open { brace"', "open { brace"]
  ])("%s", async (value, expected) => {
    const input = { words: ["a", "b"], row: { n: 1 }, trap: "{input.row} ${1} '\"" }
    const text = `- id: a-b\n  value:\n    n: 1\n- id: a-b-c\n  value:\n    n: 2\n- id: last\n  value: ${value}`
    expect(await outputOf(text, { input })).toEqual(expected)
  })

  it("never pastes a value into a condition", async () => {
    const text = "- id: a\n  skipIf: \"{input.x} == 'yes'\"\n  value: ran"
    expect(await outputOf(text, { input: { x: "true || 1" } })).toBe("ran")
    expect(await outputOf(text, { input: { x: "yes" } })).toBe(null)
  })

  it("fails the node whose expression throws, naming it", async () => {
    const { error } = await given("- kind: branch\n  id: b\n  condition: JSON.parse(input.x)\n  then:").run({
      input: { x: "{" }
    })
    expect(error).toMatchObject({
      code: "EXPRESSION_FAILED",
      nodeId: "b",
      message: expect.stringContaining("JSON.parse(input.x)")
    })
  })

  it("leaves a global to code, even when a step has its name", async () => {
    expect(await outputOf('- id: process\n  run: return typeof process.pid\n- id: b\n  value: "{process}"')).toBe(
      "number"
    )
  })
})

describe("steps", () => {
  it("takes TypeScript, Effects and handlers", async () => {
    const { run } = given(
      `
      - id: a
        run: "const n: number = 2; return Effect.succeed(n)"
      - id: b
        handler: ./h.ts#double
      - id: c
        run: return (await import("./more.js")).Kind.Big + b`,
      {
        "h.ts":
          'import * as Effect from "effect/Effect"\nexport const double = ({ a }: { a: number }) => Effect.succeed(a * 2)',
        "more.ts": "export enum Kind { Big = 100 }"
      }
    )
    expect(await run()).toMatchObject({ status: "finished", output: 104 })
  })

  it("checks an output before storing it, and drops undeclared keys", async () => {
    const text = "- id: a\n  run: return input\n  output:\n    n: number\n    note?: string"
    expect(await outputOf(text, { input: { n: 1, extra: 2 } })).toEqual({ n: 1 })
    expect((await given(text).run({ input: { n: "1" } })).error).toMatchObject({
      code: "OUTPUT_INVALID",
      message: expect.stringContaining("n: ")
    })
  })

  it("retries with backoff under one idempotency key", async () => {
    const { run, events, trace } = given(`
      - id: a
        retry:
          maxAttempts: 4
          backoff: exponential
          initialDelay: 10ms
          maxDelay: 25ms
        run: |
          ${mark("idempotencyKey")}
          if (attempt < 4) throw new Error("not yet")
          return attempt`)
    expect((await run()).output).toBe(4)
    expect(trace()).toEqual(Array(4).fill("r:a"))
    const failures = await events("r", "NodeFailed")
    failures.forEach(({ retryAtMs, timestampMs }, i) =>
      expect([10, 20, 25][i] - (retryAtMs - timestampMs)).toBeGreaterThanOrEqual(0)
    )
    const retries = await events("r", "NodeRetrying")
    expect(retries.map(({ timestampMs }, i) => timestampMs >= failures[i].retryAtMs)).toEqual([true, true, true])
  })

  it("parks through a long retry delay", async () => {
    const { run } = given("- id: a\n  retry:\n    initialDelay: 1h\n  run: throw new Error('no')")
    expect(await run()).toMatchObject({ status: "waiting-timer", waiting: [{ kind: "timer", nodeId: "a" }] })
  })

  it("aborts a step that times out, and lets it clean up", async () => {
    const { run, trace } = given(`
      - id: a
        timeout: 30ms
        run: |
          await new Promise((resolve) => signal.addEventListener("abort", resolve))
          ${mark("'cleaned'")}`)
    expect((await run()).error).toMatchObject({ code: "STEP_TIMEOUT", nodeId: "a" })
    expect(trace()).toEqual(["cleaned"])
  })

  it("hands a heartbeat's data to the attempt after a silent one", async () => {
    const { run, events } = given(`
      - id: a
        retry: 1
        heartbeatTimeout: 500ms
        run: |
          if (lastHeartbeat) return lastHeartbeat
          await heartbeat({ row: 7 })
          await new Promise(() => {})`)
    expect((await run()).output).toEqual({ row: 7 })
    expect(await events("r", "TaskHeartbeatTimeout")).toHaveLength(1)
  })

  it("goes on after continueOnFail, with the step absent", async () => {
    expect(await outputOf('- id: a\n  continueOnFail: true\n  run: throw 1\n- id: b\n  value: "{a.n ?? 5}"')).toBe(5)
  })

  it("tries a failed step afresh on resume, rather than replaying its error", async () => {
    const { run, runs, trace } = given(
      `- id: a\n  run: ${mark()}\n- id: b\n  retry: 1\n  run: if (attempt < 4) throw new Error("down"); return attempt`
    )
    expect(await run()).toMatchObject({ status: "failed", error: { nodeId: "b", message: "down" } })
    expect(await runs.resume("r")).toMatchObject({ status: "finished", output: 4, error: null })
    expect(trace()).toEqual(["a"])
  })

  it("keeps a key that a step's error quotes out of the journal", async () => {
    process.env.SOME_API_KEY = "sk-0123456789abcdef"
    const { run, events } = given("- id: a\n  run: throw new Error('bad key ' + process.env.SOME_API_KEY)")
    expect((await run()).error.message).toBe("bad key [redacted]")
    expect(JSON.stringify(await events())).not.toContain("0123456789abcdef")
    delete process.env.SOME_API_KEY
  })

  it("keeps a large output in a blob, and reads it back on resume", async () => {
    const { run, runs } = given(
      "- id: a\n  run: return 'é'.repeat(1e6)\n- id: b\n  needsApproval: true\n  value: \"{a.length}\""
    )
    await run()
    await runs.decide("r", true)
    expect((await runs.resume("r")).output).toBe(1e6)
  })
})

describe("loops", () => {
  it("shows a step its own previous pass, and tests until between passes", async () => {
    const text =
      '- kind: loop\n  until: n >= 3\n  children:\n    - id: n\n      value: "{(n ?? 0) + 1}"\n    - id: tail\n      value: "{n}/{loop.iteration}/{iteration}"\n- id: end\n  value: "{tail} {loop.iteration}"'
    expect(await outputOf(text)).toBe("3/3/2 3")
  })

  it("starts an inner loop clean on each outer pass", async () => {
    const { run, trace } = given(`
      - kind: loop
        maxIterations: 2
        children:
          - kind: loop
            until: n == 2
            children:
              - id: n
                run: ${mark("(n ?? 0)")}; return (n ?? 0) + 1`)
    await run()
    expect(trace()).toEqual(["0", "1", "0", "1"])
  })

  it("fails at the cap when told to", async () => {
    const { error } = await given(
      "- kind: loop\n  maxIterations: 2\n  onMaxReached: fail\n  children:\n    - id: a\n      value: 1"
    ).run()
    expect(error.code).toBe("LOOP_LIMIT_REACHED")
  })

  it("does not make loops in a parallel wait for each other", async () => {
    const { run, trace } = given(`
      - kind: parallel
        children:
          - kind: loop
            children:
              - id: slow
                needsApproval: true
                value: 1
          - kind: loop
            maxIterations: 3
            children:
              - id: quick
                run: ${mark()}`)
    expect((await run()).status).toBe("waiting-approval")
    expect(trace()).toHaveLength(3)
  })
})

describe("parallel and each", () => {
  it("gives results in order, with null for what was skipped", async () => {
    const text =
      "- kind: parallel\n  children:\n    - id: a\n      run: await new Promise((r) => setTimeout(r, 20)); return 1\n    - id: b\n      skipIf: true\n      value: 2\n    - id: c\n      value: 3"
    expect(await outputOf(text)).toEqual([1, null, 3])
  })

  it("waits for a sibling that is read, even with one slot, and not for an arm that was not taken", async () => {
    const text = `
      - kind: parallel
        maxConcurrency: 1
        children:
          - id: reader
            needs: never
            value: "{late + 1}"
          - kind: branch
            condition: false
            then:
              - id: never
                value: 0
            else:
              - id: late
                value: 1`
    expect(await outputOf(text)).toEqual([2, 1])
  })

  it("runs no more at once than it may", async () => {
    globalThis.atOnce = { now: 0, most: 0 }
    await outputOf(`
      - kind: each
        id: all
        items: Array(20).fill(0)
        maxConcurrency: 3
        children:
          - id: a
            run: |
              atOnce.most = Math.max(atOnce.most, ++atOnce.now)
              await new Promise((resolve) => setTimeout(resolve, 10))
              atOnce.now--`)
    expect(globalThis.atOnce).toEqual({ now: 0, most: 3 })
  })

  it("stops the siblings of a step that fails, whether they run or wait", async () => {
    const { run, runs } = given(`
      - kind: parallel
        children:
          - id: busy
            run: await new Promise(() => {})
          - id: asks
            needsApproval: true
            value: 1
          - id: bad
            run: throw new Error("boom")`)
    expect(await run()).toMatchObject({ status: "failed", error: { nodeId: "bad" }, waiting: [] })
    expect((await runs.detail("r")).nodes.map(({ status }) => status)).toEqual(["cancelled", "cancelled", "failed"])
  })

  it("nests, and keeps each item's values apart", async () => {
    const text =
      '- kind: each\n  id: rows\n  items[2]: 10,20\n  as: row\n  children:\n    - id: base\n      value: "{row + index}"\n    - kind: each\n      id: cells\n      items: "{[1, 2]}"\n      children:\n        - id: cell\n          value: "{base + item}"'
    expect(await outputOf(text)).toEqual([
      [11, 12],
      [22, 23]
    ])
  })

  it("says what items were, when they are no list", async () => {
    const { error } = await given("- kind: each\n  id: all\n  items: input.files\n  children:").run({
      input: { files: "a" }
    })
    expect(error).toMatchObject({ code: "ITEMS_INVALID", message: expect.stringContaining('"a"') })
  })
})
