// Runs the real coding programs against a model server on loopback. They are about 1 GB, so `npm test` does not.
// Usage: node scripts/test-cli-agents.ts [TYPE…]. They are installed once, in EFFECTOON_CLI_CACHE or ~/.cache.
// Each test's HOME is made there too, and Codex has no sandbox if that is inside the system's temporary folder.
import * as Exit from "effect/Exit"
import assert from "node:assert/strict"
import { execFileSync } from "node:child_process"
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync
} from "node:fs"
import { homedir } from "node:os"
import { dirname, join, resolve } from "node:path"
import { describe, it } from "node:test"
import { setTimeout as sleep } from "node:timers/promises"
import { lastSession } from "../services/agents/cli/sessions.ts"
import { attempt, declared } from "../services/agents/testing/attempt.ts"
import { calls, dummyKey, modelServer, refusal } from "../services/agents/testing/modelServer.ts"
import { programs } from "./cli-agents/programs.ts"

const types = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(programs)
for (const type of types) assert(type in programs, `Choose among ${Object.keys(programs).join(", ")}`)

const cache = resolve(process.env.EFFECTOON_CLI_CACHE ?? join(homedir(), ".cache", "effectoon", "cli-agents"))
const isInstalled = (spec) => {
  const [name, version] = spec.split(/(?!^)@/)
  const manifest = join(cache, "node_modules", name, "package.json")
  return existsSync(manifest) && JSON.parse(readFileSync(manifest, "utf8")).version === version
}
const missing = types.map((type) => programs[type].package).filter((spec) => !isInstalled(spec))
if (missing.length > 0) {
  mkdirSync(cache, { recursive: true })
  execFileSync("npm", ["install", "--prefix", cache, "--save-exact", "--ignore-scripts", ...missing], {
    stdio: "inherit"
  })
}

// The programs inherit this environment, and must find no key, login or proxy of whoever runs the script.
for (const name of Object.keys(process.env)) delete process.env[name]
process.env.PATH = `${dirname(process.execPath)}:/usr/bin:/bin`

const done = '{"ok":true}'
const price = { input: 2, output: 10 }
const text = (request) => JSON.stringify(request.messages)
const offered = (request) => (request.tools ?? []).map((tool) => tool.function.name)
const total = (usage, key) => usage.reduce((sum, each) => sum + each[key], 0)
const write = (path, content) => {
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, content)
}
const until = async (isTrue) => {
  for (let waited = 0; !isTrue(); waited += 50) await sleep(50, assert(waited < 60_000, `Never true: ${isTrue}`))
}

for (const type of types) {
  const program = programs[type]
  const has = (feature) => !program.lacks?.includes(feature)

  const setUp = async (test, replies, { retries = false, ...options } = {}, request = {}) => {
    const { mock, seen, url } = await modelServer(replies)
    const root = realpathSync(mkdtempSync(join(cache, "scratch-")))
    test.after(() => mock.stop().then(() => rmSync(root, { recursive: true, force: true, maxRetries: 5 })))
    const [cwd, home, temporary] = ["work", "home", "tmp"].map((name) => join(root, name))
    const reset = () => {
      rmSync(home, { recursive: true, force: true })
      for (const folder of [cwd, home, temporary]) mkdirSync(folder, { recursive: true })
      for (const [name, content] of Object.entries(program.files(url, retries))) write(join(home, name), content)
    }
    reset()
    const agent = declared(type, {
      ...program.options,
      program: join(cache, "node_modules", program.path),
      env: { HOME: home, TMPDIR: temporary, ...program.env(url, retries) },
      timeoutMs: 120_000,
      ...options
    })
    return { seen, cwd, reset, ...attempt(agent, { cwd, ...request }) }
  }

  const touch = calls(program.shell("echo made > made.txt"))

  describe(type, () => {
    it("runs a tool, streams, and repairs within its own conversation", async (test) => {
      const options = { ...program.mayWrite, instructions: "Be fair to all.", ...(has("usage") && { price }) }
      const { ask, cwd, journal, seen } = await setUp(test, ["It looks fine.", touch, done], options)
      assert.deepEqual(await ask(), { ok: true })
      assert.equal(readFileSync(join(cwd, "made.txt"), "utf8"), "made\n")
      assert.equal(seen.length, 3)
      assert.match(text(seen[2]), /Be fair to all.*Judge it.*It looks fine.*holds no JSON value.*made\.txt/)
      assert.match(journal.stdout, /It looks fine/)
      if (has("usage")) {
        assert.deepEqual([total(journal.usage, "inputTokens"), total(journal.usage, "outputTokens")], [300, 30])
        assert.equal(total(journal.usage, "costUsd").toFixed(6), "0.000900")
      }
      assert.equal(lastSession(journal.checkpoints).cwd, cwd)
      assert.deepEqual([await ask(), seen.length], [{ ok: true }, 3])
    })

    it("ends its tool's process on cancel, and resumes the same conversation", async (test) => {
      const beat = calls(program.shell("for i in $(seq 600); do echo $i > beat; sleep 0.1; done"))
      const { ask, cwd, exit, journal, seen } = await setUp(test, [beat, done], program.mayWrite)
      const cancel = new AbortController()
      const ended = exit(cancel.signal)
      const beats = () => (existsSync(join(cwd, "beat")) ? Number(readFileSync(join(cwd, "beat"), "utf8")) : 0)
      await until(() => beats() > 10)
      cancel.abort()
      assert(Exit.hasInterrupts(await ended))
      const last = await sleep(500).then(beats)
      assert.equal(await sleep(1000).then(beats), last)
      const session = lastSession(journal.checkpoints)
      if (has("usage by turn")) assert.equal(total(journal.usage, "inputTokens"), 100)
      assert.deepEqual(await ask(), { ok: true })
      if (has("usage after a cancel")) assert.equal(total(journal.usage, "inputTokens"), 200)
      if (type === "claude-code") assert(total(journal.usage, "costUsd") > 0)
      if (!has("early session id")) return
      assert.deepEqual(lastSession(journal.checkpoints), session)
      assert.match(text(seen.at(-1)), /Judge it.*You were interrupted/)
    })

    it("starts afresh when the program has lost the conversation", async (test) => {
      const { ask, journal, reset, seen } = await setUp(test, [done])
      await ask()
      journal.checkpoints = journal.checkpoints.filter((checkpoint) => "session" in checkpoint)
      reset()
      assert.deepEqual(await ask(), { ok: true })
      assert.doesNotMatch(text(seen.at(-1)), /You were interrupted/)
    })

    it("takes a prompt that looks like a command as text", async (test) => {
      const prompt = "/help --version of @types/node, for a@b.example"
      const { ask, seen } = await setUp(test, ["Sure."], {}, { prompt, output: undefined })
      assert.equal(await ask(), "Sure.")
      assert(text(seen[0]).includes(prompt), text(seen[0]).slice(-300))
    })

    if (program.mayWrite) {
      it("bypasses no permission prompt unless told to", async (test) => {
        const { ask, cwd, seen } = await setUp(test, [touch, done])
        await ask()
        assert.deepEqual([seen.length, existsSync(join(cwd, "made.txt"))], [2, false])
      })
    }

    for (const allowTools of has("allowTools") ? [["read"], []] : []) {
      it(`is held to allowTools [${allowTools}]`, async (test) => {
        const { ask, cwd, seen } = await setUp(test, [touch, "Hmm.", touch, done], program.mayWrite, { allowTools })
        await ask()
        assert.equal(existsSync(join(cwd, "made.txt")), false)
        for (const request of [seen[0], seen[2]]) {
          if (program.five) assert.deepEqual(offered(request), program.five.slice(0, allowTools.length))
          else assert.equal(offered(request).includes(program.shell("")[0]), allowTools.length > 0)
        }
      })
    }

    if (program.five) {
      it("knows the five common tools by their common names", async (test) => {
        const { ask, seen } = await setUp(test, [done], { tools: "read,write,edit,grep,bash", yolo: type === "gemini" })
        await ask()
        assert.deepEqual(offered(seen[0]).sort(), program.five.toSorted())
      })
    }

    if (type === "gemini") {
      it("keeps the user's own policies under allowTools", async (test) => {
        const script = [touch, calls(program.shell("touch kept.txt")), done]
        const { ask, cwd } = await setUp(test, script, program.mayWrite, { allowTools: ["bash"] })
        const rule =
          '[[rule]]\ntoolName = "run_shell_command"\ncommandPrefix = "touch"\ndecision = "deny"\npriority = 100'
        write(join(cwd, "../home/.gemini/policies/mine.toml"), rule)
        await ask()
        assert.deepEqual(readdirSync(cwd), ["made.txt"])
      })
    }

    for (const [status, code] of [
      [401, "AGENT_AUTH"],
      [429, "AGENT_RATE_LIMITED"],
      [500, "AGENT_UNAVAILABLE"]
    ]) {
      // A refused key must fail soon even with the program's own retries on, as they are for users.
      it(`reports HTTP ${status} as ${code}`, async (test) => {
        const error = await (
          await setUp(test, [refusal(status, `Not for ${dummyKey}`)], { retries: status === 401 })
        ).error()
        test.diagnostic(error.message)
        assert.equal(error.code, code)
        assert(!error.message.includes(dummyKey))
      })
    }
  })
}
