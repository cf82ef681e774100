import * as Effect from "effect/Effect"
import { once } from "node:events"
import { existsSync, readFileSync } from "node:fs"
import { createServer } from "node:net"
import { join } from "node:path"
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from "vitest"
import { scratch } from "../../../test/support/folders.ts"
import { lacks } from "../../../test/support/programs.ts"
import { call, failure, serve } from "../testing/calls.ts"
import { bashTool, tools } from "./bash.ts"
import { networkSign } from "./networkAdvice.ts"

const [confined] = tools
const unconfined = () => bashTool(Effect.succeed(undefined))

beforeEach(() => void vi.spyOn(process, "emitWarning").mockImplementation(() => {}))
afterEach(() => void vi.unstubAllEnvs().restoreAllMocks())

describe.each([
  ["as found", confined],
  ["unconfined", unconfined()]
])("bash, %s", (_, bash) => {
  it("runs a command line, or a program whose arguments stay data", async () => {
    const root = scratch({ "sub/f": "" })
    const line = { cmd: "echo a; echo b >&2; ls | wc -l | tr -d ' '; pwd", opts: { cwd: "sub" } }
    expect(await call(bash, line, { root })).toBe(`a\nb\n1\n${root}/sub\n`)
    expect(await call(bash, { cmd: "echo", args: ["$(pwd); *"] }, { root })).toBe("$(pwd); *\n")
  })

  it("fails with the status and the output", async () => {
    const context = { root: scratch() }
    expect(await failure(bash, { cmd: "echo oops >&2; exit 3" }, context)).toMatchObject({
      code: "COMMAND_FAILED",
      message: "The command failed with exit code 3.\noops"
    })
    expect((await failure(bash, { cmd: "no-such-program", args: ["x"] }, context)).message).toContain("not found")
    expect((await failure(bash, { cmd: "pwd", opts: { cwd: ".." } }, context)).code).toBe("PATH_OUTSIDE_ROOT")
    expect((await failure(bash, { cmd: "x".repeat(100_001) }, context)).code).toBe("TOOL_INPUT_INVALID")
  })

  it("caps a flood, and kills one that never ends", async () => {
    const context = { root: scratch(), maxOutputBytes: 101 }
    const output = await call(bash, { cmd: "yes é | head -c 5000000" }, context)
    expect(Buffer.byteLength(output)).toBeLessThanOrEqual(101)
    expect(output).toMatch(/^[é\n]+\[cut off at 101 bytes\]$/)
    const error = await failure(bash, { cmd: "yes" }, { ...context, timeoutMs: 200 })
    expect(error.code).toBe("TOOL_TIMEOUT")
    expect(error.message.length).toBeLessThan(200)
  })

  it("does not inherit provider keys", async () => {
    vi.stubEnv("ANTHROPIC_API_KEY", "dummy").stubEnv("PLAIN", "kept")
    expect(await call(bash, { cmd: 'echo "[$ANTHROPIC_API_KEY][$PLAIN]"' }, { root: scratch() })).toBe("[][kept]\n")
  })
})

describe.skipIf(lacks("bwrap"))("under bubblewrap", () => {
  it("reaches a listener on loopback only when the network is allowed", async () => {
    const listener = vi.fn((_, response) => response.end("hello"))
    const { port } = new URL(await serve(listener))
    const input = { cmd: `exec 3<>/dev/tcp/127.0.0.1/${port} && printf 'GET / HTTP/1.0\\r\\n\\r\\n' >&3 && cat <&3` }
    expect((await failure(confined, input, { root: scratch() })).code).toBe("COMMAND_FAILED")
    expect(listener).not.toHaveBeenCalled()
    expect(await call(confined, input, { root: scratch(), allowNetwork: true })).toContain("hello")
  })

  it("hides other folders of /tmp, with their sockets", async () => {
    const path = join("/tmp", `effectoon-${crypto.randomUUID()}.sock`)
    const server = createServer().listen(path)
    onTestFinished(() => void server.close())
    await once(server, "listening")
    const input = { cmd: `test -S ${path} && echo seen || echo hidden` }
    expect(await call(unconfined(), input, { root: scratch() })).toBe("seen\n")
    expect(await call(confined, input, { root: scratch() })).toBe("hidden\n")
  })

  it("writes only inside the root, and not to the state of runs", async () => {
    const top = scratch({ "root/.effectoon/state.db": "state", beside: "old" })
    const context = { root: join(top, "root") }
    const temporary = `/tmp/effectoon-${crypto.randomUUID()}`
    expect(await call(confined, { cmd: `echo new > f; echo x > ${temporary}; cat ../beside` }, context)).toBe("old")
    expect(readFileSync(join(top, "root/f"), "utf8")).toBe("new\n")
    expect(existsSync(temporary)).toBe(false)
    for (const cmd of ["echo x > ../beside", "ln -s ../beside link; echo x > link", "rm -r .effectoon"]) {
      expect((await failure(confined, { cmd }, context)).message).toContain("Read-only file system")
    }
    expect(readFileSync(join(top, "beside"), "utf8")).toBe("old")
  })

  it("sees no process of ours, has no capabilities, and is not held to the advisory list", async () => {
    const cmd = `test ! -e /proc/${process.pid} && grep CapEff /proc/self/status && echo see://docs`
    expect(await call(confined, { cmd }, { root: scratch() })).toMatch(/^CapEff:\s0+\nsee:\/\/docs\n$/)
    expect(process.emitWarning).not.toHaveBeenCalled()
  })
})

describe("without bubblewrap", () => {
  it("warns once, and holds commands to the advisory list unless the network is allowed", async () => {
    const [bash, root] = [unconfined(), scratch()]
    const input = { cmd: "touch ran; echo see://docs" }
    expect((await failure(bash, input, { root })).code).toBe("NETWORK_BLOCKED")
    expect(existsSync(join(root, "ran"))).toBe(false)
    expect(await call(bash, input, { root, allowNetwork: true })).toBe("see://docs\n")
    expect(process.emitWarning).toHaveBeenCalledExactlyOnceWith(expect.stringContaining("advisory"), expect.anything())
  })

  it.each([
    ["/usr/bin/curl x", "curl"],
    ["ls && A=1 env npm install", "npm"],
    ["sh -c 'wget x'", "wget"],
    ["echo $(dig x)", "dig"],
    ["git -C sub push", "git push"],
    ["app 127.0.0.1:80", "127.0.0.1"],
    ["app --proxy x", "--proxy"],
    ["git status; git commit -m 'push it'", undefined],
    ["cat bundle.js pipeline.go | grep curl", undefined],
    ["", undefined]
  ])("judges %j", (line, sign) => expect(networkSign(line)).toBe(sign))
})
