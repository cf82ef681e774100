import { chmodSync, statSync } from "node:fs"
import { parse } from "smol-toml"
import { expect, test } from "vitest"
import { project } from "../../../test/support/cli.ts"
import { scratch } from "../../../test/support/folders.ts"
import { connect } from "../testing/connect.ts"
import { editJson, editToml } from "./edit.ts"

// `project` makes its scratch folder the command's HOME, and passes on no other variable.

const entry = { command: "npx", args: ["effectoon", "mcp"] }

test("what is written starts a working server, from any folder", async () => {
  const { cli, json, read } = project({ "flows/one.toon": "name: one\nsteps[1]:\n  - id: a\n    value: 1\n" })
  expect((await cli("mcp", "add", "flows", "--agent", "claude-code")).stdout).toMatch(
    /^claude-code: added to .*\.claude\.json/
  )
  const { run } = await connect(scratch(), [], JSON.parse(read(".claude.json")).mcpServers.effectoon)
  await run("one", "r")
  expect((await json("status", "r")).output).toBe(1)
})

test("every client that is found gets it, once, and keeps what it had", async () => {
  const { cli, read, path } = project({
    ".cursor/mcp.json": '{"mcpServers":{"other":{"command":"x"}}}',
    ".codex/config.toml": 'model = "small" # mine\n'
  })
  chmodSync(path(".codex/config.toml"), 0o600)
  const add = () => cli("mcp", "add", "--command", 'npx "effectoon" mcp')
  expect((await add()).stdout).toMatch(/^codex: added.*\ncursor: added.*\n$/)
  expect(JSON.parse(read(".cursor/mcp.json"))).toEqual({ mcpServers: { other: { command: "x" }, effectoon: entry } })
  expect(parse(read(".codex/config.toml"))).toEqual({ model: "small", mcp_servers: { effectoon: entry } })
  expect(statSync(path(".codex/config.toml")).mode & 0o777).toBe(0o600)
  expect((await add()).stdout).toMatch(/^codex: already.*\ncursor: already.*\n$/)
})

test("--no-global writes in the project, and a database's URL is never written", async () => {
  const { cli, read } = project({}, { EFFECTOON_DB: "postgres://me:hunter2@127.0.0.1/runs" })
  await cli("mcp", "add", ".", "--agent", "vscode", "--no-global")
  expect(JSON.parse(read(".vscode/mcp.json")).servers.effectoon.type).toBe("stdio")
  expect(read(".vscode/mcp.json")).not.toContain("hunter2")
})

test("with no client, or a file that it cannot read, it changes nothing", async () => {
  expect(await project().cli("mcp", "add")).toMatchObject({ code: 4, stderr: expect.stringContaining("--agent") })
  const { cli, read } = project({ ".codex/config.toml": "", ".gemini/settings.json": '{\n"key": "hunter2" "x"' })
  const { code, stderr } = await cli("mcp", "add")
  expect([code, read(".codex/config.toml")]).toEqual([4, ""])
  expect(stderr).toMatch(/settings.json was left as it is: it is not JSON.*line 2/)
  expect(stderr).not.toContain("hunter2")
})

test("an older entry is brought up to date, and its other fields and all comments stay", () => {
  const json = editJson(
    '{\n\t// mine\n\t"servers": { "effectoon": { "command": "old", "env": { "A": "1" } } }\n}',
    "servers",
    entry
  )
  expect(JSON.parse(json.replace("\t// mine", ""))).toEqual({ servers: { effectoon: { ...entry, env: { A: "1" } } } })
  expect(json).toContain("// mine")

  const toml = editToml(
    '[s.effectoon]\ncommand = "old"\nargs = [\n  "x",\n]\n[s.effectoon.env]\nA = "1"\n\n# mine\n[s.effectoon2]\nurl = "u"\n',
    "s",
    entry
  )
  expect(parse(toml)).toEqual({ s: { effectoon: { ...entry, env: { A: "1" } }, effectoon2: { url: "u" } } })
  expect(toml).toContain("# mine\n[s.effectoon2]")
})

test("an edit that would change a file's meaning is refused", () => {
  expect(() => editToml('s = { other = { command = "x" } }\n', "s", entry)).toThrow("[s.NAME] tables")
  expect(() => editToml("s = = 1", "s", entry)).toThrow("not TOML (line 1)")
  expect(() => editJson('{"s": []}', "s", entry)).toThrow('"s"')
})
