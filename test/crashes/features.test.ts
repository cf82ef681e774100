import { expect, it } from "vitest"
import { project } from "../support/cli.ts"
import { mark, toon } from "../support/workflows.ts"

// What the generated workflows do not use, each across a kill.

/** Kills its own process if the file `doomed` is there, which it then is no longer. */
const dies = `if ((await import('node:fs')).existsSync('doomed')) { (await import('node:fs')).rmSync('doomed'); process.kill(process.pid, 'SIGKILL') }`

const step = (id, value, keys = "", before = "") =>
  `- id: ${id}\n${keys}  run: "${mark("idempotencyKey")}; ${before}; return ${value}"\n`

const doomed = (text, files = {}) => {
  const world = project({ "w.toon": toon(text), doomed: "", ...files })
  const killed = async (...args) => expect(await world.cli(...args)).toMatchObject({ signal: "SIGKILL" })
  return { ...world, killed }
}

it("the cache has what finished before a kill, and nothing of the step that was cut off", async () => {
  const cached = "  cache: true\n"
  const { killed, json, lines } = doomed(step("a", "1", cached) + step("b", "a + 1", cached, dies))
  await killed("run", "w.toon", "--run-id", "r")
  expect((await json("run", "w.toon", "--run-id", "s")).output).toBe(2)
  expect((await json("resume", "r")).output).toBe(2)
  expect(lines("trace")).toEqual(["r:a", "r:b", "s:b"])
})

it("a step gets the last heartbeat from before a kill", async () => {
  const pages = `for (let page = lastHeartbeat ?? 0; page < 3; page++) { ${mark("page")}; await heartbeat(page + 1); if (page === 1) { ${dies} } }`
  const { killed, json, lines } = doomed(`- id: copy\n  run: "${pages}; return lastHeartbeat"`)
  await killed("run", "w.toon", "--run-id", "r")
  expect([(await json("resume", "r")).output, lines("trace")]).toEqual([2, ["0", "1", "2"]])
})

it("a hot reload stands after a kill, even when the file is gone", async () => {
  const edits = step("a", "1", "", "(await import('node:fs')).copyFileSync('next', 'w.toon')")
  const removes = `(await import('node:fs')).rmSync('w.toon', { force: true }); ${dies}`
  const { killed, json, lines } = doomed(edits + step("b", "'old'"), {
    next: toon(edits + step("b", "'new'", "", removes))
  })
  await killed("run", "w.toon", "--run-id", "r", "--hot")
  expect([(await json("resume", "r")).output, lines("trace")]).toEqual(["new", ["r:a", "r:b", "r:b"]])
})

it.each([
  ["retry", ["retry", "r", "--node", "b"], "r", ["r:b:r1", "r:c:r1", "r:c:r1"]],
  ["fork", ["fork", "r", "--from", "b", "--run-id", "f"], "f", ["f:b", "f:c", "f:c"]]
])("a %s that is killed goes on under the same keys", async (_, command, runId, keys) => {
  const { killed, json, lines, write } = doomed(step("a", "1") + step("b", "a + 1") + step("c", "b + 1", "", dies))
  await killed("run", "w.toon", "--run-id", "r")
  write("doomed", "")
  await killed(...command)
  expect([(await json("resume", runId)).output, lines("trace").slice(3)]).toEqual([3, keys])
})
