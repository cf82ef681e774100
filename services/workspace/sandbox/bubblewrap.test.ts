import * as Effect from "effect/Effect"
import { join } from "node:path"
import { afterEach, describe, expect, it, vi } from "vitest"
import { scratch } from "../../../test/support/folders.ts"
import { lacks } from "../../../test/support/programs.ts"
import { serve } from "../../tools/testing/calls.ts"
import { SandboxRuntime } from "../SandboxRuntime.ts"
import { contents, failure, run, service } from "../testing/repositories.ts"

const runtime = Effect.runSync(Effect.provide(SandboxRuntime, SandboxRuntime.layerBubblewrap))

const prepared = async (files = {}) => {
  const root = scratch(files)
  const sandbox = { root, folder: join(root, ".effectoon/box") }
  const { path } = await run(service.copy(sandbox))
  const shell = async (script, options = {}) =>
    String((await run(runtime.run(sandbox, { program: "sh", args: ["-c", script], ...options }))).stdout)
  return { root, path, sandbox, shell }
}

afterEach(() => vi.unstubAllEnvs())

describe.skipIf(lacks("git", "bwrap"))("the bubblewrap runtime", () => {
  it("shows the copy in the root's place", async () => {
    const { path, root, shell } = await prepared({ "a.txt": "one", ".gitignore": ".env", ".env": "KEY" })
    expect(await shell(`pwd; ls -A; cat > '${root}/a.txt'`, { stdin: "two" })).toBe(`${root}\n.gitignore\na.txt\n`)
    expect([contents(path)["a.txt"], contents(root)["a.txt"]]).toEqual(["two", "one"])
  })

  it("hides the home folder and our variables, and shows what is asked for read-only", async () => {
    const home = scratch({ "notes.txt": "private" })
    vi.stubEnv("HOME", home)
    vi.stubEnv("OPENAI_API_KEY", "dummy-key")
    vi.stubEnv("ODDLY_NAMED", "dummy-key")
    const { root, sandbox, shell } = await prepared({ ".gitignore": "node_modules", "node_modules/m.js": "module" })
    const options = { readOnly: [join(root, "node_modules"), join(root, "missing")], env: { GIVEN: "yes" } }
    const script = `cat '${home}/notes.txt' node_modules/m.js; echo x > node_modules/m.js || echo refused; env`
    const output = await shell(script, options)
    expect(output).toMatch(/^modulerefused\n/)
    expect(output).toContain("GIVEN=yes")
    expect(output).not.toContain("dummy-key")
    expect((await run(service.diff(sandbox))).files).toBe(0)
  })

  it("reaches a loopback listener only when the network is allowed", async () => {
    let requests = 0
    const url = await serve((_, response) => response.end(`reply ${++requests}`))
    const { sandbox } = await prepared()
    const script = `fetch("${url}").then((r) => r.text(), (e) => e.cause.code).then(console.log)`
    const ask = async (options) =>
      String((await run(runtime.run(sandbox, { program: process.execPath, args: ["-e", script], ...options }))).stdout)
    expect([await ask({}), await ask({ allowNetwork: true })]).toEqual(["ECONNREFUSED\n", "reply 1\n"])
  })

  it("stops a program at its timeout, and needs a copy", async () => {
    const { root, sandbox } = await prepared()
    const command = { program: "sleep", args: ["600"], timeoutMs: 200 }
    expect((await failure(runtime.run(sandbox, command))).code).toBe("PROCESS_TIMEOUT")
    expect((await failure(runtime.run({ root, folder: scratch() }, command))).code).toBe("SANDBOX_NOT_FOUND")
  })
})
