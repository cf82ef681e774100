// Follows the working tree from a fresh clone into other people's folders, with the real npm.
import { execFile, execFileSync } from "node:child_process"
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { promisify } from "node:util"
import { afterAll, beforeAll, describe, expect, it } from "vitest"
import manifest from "../../package.json" with { type: "json" }
import { entries } from "../../scripts/build/entries.ts"
import { scratch } from "../support/folders.ts"
import { node20, root, systemWith } from "../support/nodes.ts"
import { lacks } from "../support/programs.ts"

const timeout = 600_000
const greeting = "hello from the library and its function\n"

const shell =
  (cwd: string, node = process.execPath) =>
  async (program: string, ...args: Array<string>) => {
    const running = promisify(execFile)(program, args, { cwd, env: systemWith(node) })
    const { stdout } = await running.catch((error) => Promise.reject(new Error(`${error.message}\n${error.stdout}`)))
    return stdout
  }

const program = () => {
  const folder = scratch({ "package.json": '{ "type": "module" }' })
  cpSync(join(import.meta.dirname, "fixtures/program"), folder, { recursive: true })
  return folder
}

describe.skipIf(lacks("git"))("the package", { timeout }, () => {
  let clone: string
  let started: string
  const tarball = () => join(clone, `effectoon-${manifest.version}.tgz`)

  beforeAll(async () => {
    clone = mkdtempSync(join(tmpdir(), "effectoon-clone-"))
    const files = execFileSync("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: root })
    for (const file of String(files).split("\0")) {
      if (file !== "" && existsSync(join(root, file))) cpSync(join(root, file), join(clone, file))
    }
    const run = shell(clone, await node20())
    await run("git", "init", "--quiet")
    await run("git", "add", "--all")
    await run(
      "git",
      "-c",
      "user.name=Test",
      "-c",
      "user.email=test@example.com",
      "commit",
      "--no-gpg-sign",
      "-qm",
      "All"
    )
    started = await run("npm", "start")
    await run("npm", "pack")
  }, timeout)
  afterAll(() => rmSync(clone, { recursive: true, force: true }))

  it("starts from a fresh clone under Node 20, and leaves the clone clean", async () => {
    expect(started).toContain("1 commit by 1 author.")
    expect(await shell(clone)("git", "status", "--porcelain")).toBe("")
  })

  it("installs a folder's dependencies only when they are missing or stale", async () => {
    const folder = scratch({ "package.json": JSON.stringify({ dependencies: { acorn: manifest.dependencies.acorn } }) })
    await shell(folder)("npm", "install", "--package-lock-only")
    const [acorn, marker] = ["acorn", "marker"].map((name) => join(folder, "node_modules", name))
    const setUp = () => shell(clone)("npm", "run", "setup", folder)
    await setUp()
    writeFileSync(marker, "")
    await setUp()
    expect(existsSync(marker)).toBe(true)
    rmSync(acorn, { recursive: true })
    await setUp()
    expect(existsSync(acorn)).toBe(true)
  })

  it("from a tarball, runs a workflow, and a program compiles against it and runs", async () => {
    const folder = program()
    const run = shell(folder)
    await run("npm", "install", tarball())
    expect(await run("node_modules/.bin/effectoon", "run", "workflow.toon")).toBe(greeting)

    // With no skipLibCheck and no dev dependencies, every declaration that is imported must stand by itself.
    const specifiers = Object.keys(entries).map((name) => (name === "index" ? "effectoon" : `effectoon/${name}`))
    writeFileSync(join(folder, "all.ts"), specifiers.map((name, n) => `export * as _${n} from "${name}"\n`).join(""))
    await run(join(root, "node_modules/.bin/tsc"))
    await run("node", "out/all.js")
    expect(await run("node", "out/program.js")).toBe("55.00\n")

    const installed = join(folder, "node_modules/effectoon")
    expect(readdirSync(installed)).toContain("LICENSE")
    const notices = readFileSync(join(installed, "dist/cli/THIRD-PARTY-LICENSES.txt"), "utf8")
    for (const name of ["effect", "acorn"])
      expect(notices).toContain(readFileSync(join(root, "node_modules", name, "LICENSE"), "utf8").trim())
  })

  it("installed globally, runs a workflow in a folder with no node_modules", async () => {
    const [prefix, folder] = [scratch(), program()]
    rmSync(join(folder, "package.json"))
    await shell(folder)("npm", "install", "--global", "--prefix", prefix, tarball())
    expect(await shell(folder)(join(prefix, "bin/effectoon"), "run", "workflow.toon")).toBe(greeting)
  })

  it("from a git URL, builds itself under Node 20 and runs a workflow", async () => {
    const folder = program()
    await shell(folder, await node20())("npm", "install", `git+file://${clone}`)
    expect(await shell(folder)("node_modules/.bin/effectoon", "run", "workflow.toon")).toBe(greeting)
    expect(existsSync(join(folder, "node_modules/effectoon/dist/lib/index.d.ts"))).toBe(true)
  })
})

it.each(["package-lock.json", "bench/package-lock.json"])("%s ties nobody to a mirror of the registry", (file) => {
  const { packages } = JSON.parse(readFileSync(join(root, file), "utf8"))
  const hosts = Object.values(packages).flatMap(({ resolved }) => (resolved ? new URL(resolved).host : []))
  expect(hosts.filter((host) => host !== "registry.npmjs.org")).toEqual([])
})
