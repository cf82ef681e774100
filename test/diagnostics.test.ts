import * as Effect from "effect/Effect"
import { basename, join } from "node:path"
import { describe, expect, it } from "vitest"
import { checkWorkflow } from "../runtime/loading/Workflows.ts"
import { scratch } from "./support/folders.ts"
import { toon } from "./support/workflows.ts"

const check = async (text, files = {}) => {
  const found = await Effect.runPromise(checkWorkflow(join(scratch({ "w.toon": toon(text), ...files }), "w.toon")))
  return found.map(({ code, message, place }) => ({
    code,
    message,
    file: basename(place.file),
    at: place.source.slice(place.column - 1)
  }))
}

const typed = "- id: a\n  run: return {}\n  output:\n    risk: low | high\n    rows[1]:\n      - n: number\n"

describe("each mistake is found alone, at its place, with what to do", () => {
  it.each([
    ["UNKNOWN_KEY", "- id: a\n  value: 1\n  timout: 5s", "timout", '"timeout"'],
    ["UNKNOWN_KEY", "- id: a\n  value: 1\n  agent: x", "agent", "no key"],
    ["UNKNOWN_KIND", "- kind: paralel\n  children:\n    - id: a\n      value: 1", "paralel", '"parallel"'],
    [
      "UNKNOWN_AGENT",
      "agents:\n  coder:\n    type: codex\nsteps:\n  - id: a\n    agent: codr\n    prompt: x",
      "codr",
      '"coder"'
    ],
    ["UNKNOWN_KEY", "agents:\n  c:\n    type: codex\n    modle: x\nsteps:", "modle", '"model"'],
    ["MISSING_KEY", "agents:\n  c:\n    type: openai\nsteps:", "c:", '"model"'],
    ["BAD_VALUE", "agents:\n  c:\n    type: claude\nsteps:", "claude", "claude-code"],
    ["UNKNOWN_TOOL", "- id: a\n  tool: grpe", "grpe", '"grep"'],
    ["UNKNOWN_KEY", "- id: a\n  tool: read\n  with:\n    path: a\n    pth: b", "pth", '"path"'],
    ["MISSING_KEY", "- id: a\n  tool: read", "id: a", '"path"'],
    ["UNKNOWN_STEP", "- id: build\n  value: 1\n- id: b\n  value: 1\n  needs: biuld", "biuld", '"build"'],
    ["UNKNOWN_NAME", '- id: web-search\n  value: 1\n- id: b\n  value: "{web-serch.x}"', "web-serch", '"web-search"'],
    ["UNKNOWN_NAME", "- id: a-b\n  value: 1\n- id: c\n  run: return a-b", "a-b", 'steps["a-b"]'],
    ["UNKNOWN_FIELD", `${typed}- id: b\n  value: "{a.rows[0].m}"`, "m}", "n"],
    ["UNKNOWN_FIELD", `${typed}- id: b\n  run: |\n    const x = 1\n    return a.rsk`, "rsk", '"risk"'],
    ["UNKNOWN_FIELD", 'input:\n  topic: string\nsteps:\n  - id: a\n    value: "{input.topik}"', "topik", '"topic"'],
    ["BAD_EXPRESSION", `${typed}- id: b\n  value: 1\n  skipIf: a.risk == 'hihg'`, "'hihg'", '"high"'],
    ["BAD_EXPRESSION", '- id: a\n  value: "{1 +}"', "}", "{{"],
    ["BAD_EXPRESSION", "- id: a\n  run: |\n    const x = 1\n    return x +* 2", "* 2", "Unexpected"],
    ["BAD_EXPRESSION", "- id: a\n  run: 1 + 1", "1 + 1", '"return"'],
    ["BAD_EXPRESSION", "- id: a\n  run: 'return 1'", "'return", "double quotes"],
    ["BAD_EXPRESSION", "- id: a\n  value: 1\n  skipIf: '1 > 2'", "'1", "double quotes"],
    ["BAD_EXPRESSION", `${typed}- id: b\n  value: 1\n  skipIf: a.risk = 'low'`, "a.risk", '"=="'],
    ["BAD_EXPRESSION", "- id: a\n  value: {n: 1}", ": 1}", "TOON has no {a: 1}"],
    ["BAD_VALUE", "- id: a\n  value: 1\n- id: b\n  value: 1\n  needs: [a]", "[a]", "TOON has no [a, b]"],
    ["BAD_TYPE", "- id: a\n  value: low\n  output: low | high # risk", "low | high", "line of its own"],
    ["SYNTAX", "- id: a\n  value: >\n    one\n    two", ">", '"key: |"'],
    ["SYNTAX", "- id: a\n  run: | # sum\n    return 1", "| # sum", "line of its own"],
    ["SYNTAX", "steps: # all\n  - id: a\n    value: 1", "# all", "line of its own"],
    ["MISSING_KEY", "- type: approval\n  id: a", "type", "kind: approval"],
    ["MISSING_KEY", "- parallel:\n    - id: a\n      value: 1", "parallel", "kind: parallel"],
    ["BAD_EXPRESSION", '- id: a\n  run: import fs from "fs"; return fs', "import", "await import"],
    [
      "BAD_EXPRESSION",
      "- kind: each\n  id: e\n  items: a,b\n  children:\n    - id: c\n      value: 1",
      "a,b",
      "key[2]"
    ],
    ["BAD_IMPORT", "- id: a\n  handler: h.ts#greet", "h.ts", '"./h.ts"'],
    ["DUPLICATE_ID", "- id: a\n  value: 1\n- id: a\n  value: 2", "a", "line 3"],
    ["NOT_IN_SCOPE", '- id: a\n  value: "{b}"\n- id: b\n  value: 1', "b}", 'Move "b"'],
    [
      "CYCLE",
      "- kind: parallel\n  children:\n    - id: a\n      needs: b\n      value: 1\n    - id: b\n      needs: a\n      value: 1",
      "a",
      "→"
    ],
    [
      "NOT_IN_SCOPE",
      '- kind: each\n  id: all\n  items: "{[1]}"\n  children:\n    - id: a\n      value: 1\n- id: b\n  value: "{a}"',
      "a}",
      '"all"'
    ],
    ["BAD_DURATION", "- id: a\n  value: 1\n  timeout: soon", "soon", "5m"],
    ["BAD_TYPE", "- id: a\n  value: 1\n  output: strng", "strng", '"string"'],
    ["BAD_VALUE", "- id: a\n  value: 1\n  run: return 1", "value", "Split"],
    ["BAD_VALUE", "- kind: timer\n  id: t\n  until: 2030-01-01 09:00", "2030", "zone"],
    ["BAD_VALUE", "schedule: 61 * * * *\nsteps:", "61", "five fields"],
    ["BAD_IMPORT", "- id: a\n  handler: ./h.ts#grete", "./h.ts", '"greet"'],
    ["BAD_IMPORT", "- id: a\n  handler: ./gone.ts", "./gone", "no file"],
    ["CYCLE", "imports:\n  workflows[1]{from,as}:\n    ./w.toon,me\nsteps:", "./w.toon", "itself"],
    [
      "CYCLE",
      "components:\n  c:\n    steps:\n      - kind: component\n        id: x\n        use: c\nsteps:\n  - kind: component\n    id: a\n    use: c",
      "c",
      "itself"
    ]
  ])("%s (%#)", async (code, text, at, advice) => {
    const found = await check(text, { "h.ts": "export const greet = () => 1" })
    expect(found).toEqual([{ code, file: "w.toon", message: expect.stringContaining(advice), at: expect.any(String) }])
    expect(found[0].at).toContain(at)
  })
})

it("reports every mistake at once, in imported files too", async () => {
  const found = await check(
    `
    imports:
      workflows[1]{from,as}:
        ./child.toon,child
    agents:
      a:
        type: codex
    steps:
      - id: one
        agent: a
        prompt: ./p.md
        retry: twice
      - kind: workflow
        id: two
        use: child`,
    { "child.toon": "name: c\nsteps:\n  - id: x", "p.md": "# Task\n\nUse {inptu.x}" }
  )
  expect(found.map(({ file, code }) => `${file} ${code}`)).toEqual([
    "child.toon MISSING_KEY",
    "p.md UNKNOWN_NAME",
    "w.toon BAD_VALUE"
  ])
})

it("refuses components that multiply past the limit on nodes", async () => {
  const level = (n) =>
    `  c${n}:\n    steps:\n${[..."abcdefghij"].map((id) => `      - kind: component\n        id: "{id}${id}"\n        use: c${n + 1}\n`).join("")}`
  const levels = Array.from({ length: 9 }, (_, n) => level(n)).join("")
  const found = await check(
    `components:\n${levels}  c9:\n    steps:\nsteps:\n  - kind: component\n    id: x\n    use: c0`
  )
  expect(found.map(({ code }) => code)).toEqual(["LIMIT_EXCEEDED"])
})
