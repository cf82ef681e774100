import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { spawnSync } from "node:child_process"
import { readFileSync, writeFileSync } from "node:fs"
import { DatabaseSync } from "node:sqlite"
import { describe, expect, it } from "vitest"
import { sqlite, workflow } from "../packages/effectoon/index.ts"
import { bin, project } from "./support/cli.ts"
import { lacks } from "./support/programs.ts"
import { mark, toon } from "./support/workflows.ts"

const gated = toon(`- id: first\n  run: ${mark()}\n- id: gate\n  needsApproval: true\n  value: done`)

/** A run `r` that waits for approval in state.db. */
const parked = async () => {
  const world = project({ "w.toon": gated }, { EFFECTOON_DB: "state.db" })
  await world.json("run", "w.toon", "--run-id", "r")
  const finishes = async () => {
    expect(await world.json("approve", "r")).toMatchObject({ code: 0, output: "done" })
    expect(world.lines("trace")).toEqual(["first"])
  }
  return { ...world, finishes }
}

/** Mounts of a script's own, which even root cannot write through. */
const confined = (folder, mounts, script) =>
  spawnSync("bwrap", ["--dev-bind", "/", "/", ...mounts, "--chdir", folder, "sh", "-c", script], {
    env: { PATH: process.env.PATH, EFFECTOON: `${process.execPath} ${bin}` },
    encoding: "utf8"
  })

describe("a clear error, and the run goes on once the cause is gone", () => {
  it.skipIf(lacks("bwrap"))("a disk that fills up in the middle of a run", () => {
    const fill =
      'try { (await import("node:fs")).writeFileSync("disk/filler", Buffer.alloc(5e6), { flag: "wx" }) } catch {}'
    const { folder, path, lines } = project({
      "disk/.keep": "",
      "w.toon": toon(
        `- id: first\n  run: ${mark()}\n- id: fills\n  run: ${fill}; return "x".repeat(1e5)\n- id: last\n  run: ${mark()}; return "done"`
      )
    })
    const script =
      "$EFFECTOON run w.toon -r r --db disk/state.db --json; : > disk/filler; $EFFECTOON resume r --db disk/state.db --json"
    const { stdout, stderr } = confined(folder, ["--size", "3000000", "--tmpfs", path("disk")], script)
    const [full, resumed] = stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line))
    expect(full.error).toMatchObject({ code: "DATABASE_FULL", message: expect.stringContaining("Free some space") })
    expect(stderr).toContain("effectoon resume r")
    expect(resumed.output).toBe("done")
    expect(lines("trace")).toEqual(["first", "last"])
  })

  it.skipIf(lacks("bwrap"))("a folder that is read-only", async () => {
    const { folder, finishes } = await parked()
    const script = "$EFFECTOON approve r --db state.db --json; $EFFECTOON run w.toon --json"
    const errors = confined(folder, ["--ro-bind", folder, folder], script).stdout.trim().split("\n")
    expect(errors.map((line) => JSON.parse(line).error.code)).toEqual(["DATABASE_READ_ONLY", "DATABASE_READ_ONLY"])
    await finishes()
  })

  it("a database that another program has locked", async () => {
    const { json, path, finishes } = await parked()
    const other = new DatabaseSync(path("state.db"))
    other.exec("BEGIN IMMEDIATE")
    expect(await json("status", "r")).toMatchObject({ status: "waiting-approval" })
    expect(await json("approve", "r")).toMatchObject({ code: 1, error: { code: "DATABASE_LOCKED" } })
    other.close()
    await finishes()
  })

  it.each([
    ["is no database", (bytes) => bytes.fill("x")],
    ["has damaged pages", (bytes) => bytes.fill(0xff, 8192)],
    ["is cut short", (bytes) => bytes.subarray(0, 10_000)],
    [
      "has a damaged event",
      (bytes) =>
        Buffer.from(bytes.toString("latin1").replaceAll('{"type":"NodeFinished"', '!"type":"NodeFinished"'), "latin1")
    ]
  ])("a file that %s", async (_, damage) => {
    const { json, path, finishes } = await parked()
    const backup = readFileSync(path("state.db"))
    writeFileSync(path("state.db"), damage(Buffer.from(backup)))
    expect(await json("approve", "r")).toMatchObject({
      code: 1,
      error: { code: "DATABASE_DAMAGED", message: expect.stringContaining("backup") }
    })
    expect(await json("doctor")).toMatchObject({ code: 1, ok: false })
    writeFileSync(path("state.db"), backup)
    await finishes()
  })

  it("a database from a newer release, which is left untouched", async () => {
    const { json, path, finishes } = await parked()
    const setFormat = (change) => {
      using database = new DatabaseSync(path("state.db"))
      database.exec(`UPDATE effectoon_format SET version = version + ${change}`)
    }
    setFormat(1)
    const before = readFileSync(path("state.db"))
    expect(await json("approve", "r")).toMatchObject({
      code: 1,
      error: { code: "DATABASE_TOO_NEW", message: expect.stringContaining("state.db") }
    })
    expect(readFileSync(path("state.db")).equals(before)).toBe(true)
    setFormat(-1)
    await finishes()
  })
})

describe("a clock that jumps", () => {
  const day = 86_400_000
  const withClock = (use) =>
    Clock.clockWith((real) => {
      let offset = 0
      const now = () => real.currentTimeMillisUnsafe() + offset
      const clock = Object.assign(Object.create(real), {
        currentTimeMillisUnsafe: now,
        currentTimeMillis: Effect.sync(now)
      })
      return use((by) => void (offset += by)).pipe(
        Effect.provide(sqlite({ filename: ":memory:" })),
        Effect.provideService(Clock.Clock, clock)
      )
    }).pipe(Effect.runPromise)

  it("forward fires a timer that is then due, and times no step out", () =>
    withClock(
      Effect.fnUntraced(function* (jump) {
        const jumping = workflow({ name: "w" }).build(($) =>
          $.parallel(
            $.timer("t", { duration: "1h" }),
            $.step("a", {
              timeout: "10m",
              run: () =>
                Effect.andThen(
                  Effect.sync(() => jump(day)),
                  Effect.sleep(50)
                )
            })
          )
        )
        expect((yield* jumping.execute()).status).toBe("finished")
      })
    ))

  it("back fires no timer early and none twice", () =>
    withClock(
      Effect.fnUntraced(function* (jump) {
        const jumping = workflow({ name: "w" }).build(($) =>
          $.sequence(
            $.timer("done", { duration: 1 }),
            $.parallel($.timer("t", { duration: "5s" }), $.step("a", { run: () => jump(-day) }))
          )
        )
        const { runId, waiting } = yield* jumping.execute()
        expect(waiting).toMatchObject([{ nodeId: "t" }])
        expect((yield* jumping.resume(runId)).waiting).toEqual(waiting)
        jump(day + 5000)
        expect((yield* jumping.resume(runId)).status).toBe("finished")
      })
    ))
})
