// Presses Tab in real shells, set up as docs/install.md says.
import { execFileSync } from "node:child_process"
import { describe, expect, it, onTestFinished } from "vitest"
import { eventually, project } from "./support/cli.ts"
import { lacks } from "./support/programs.ts"

const shells = {
  bash: { command: ["bash", "--norc"], load: "source ./script" },
  zsh: { command: ["zsh", "-f"], load: "autoload compinit && compinit -u -D && source ./script" },
  fish: { command: ["fish", "--no-config"], load: "source ./script" }
}

const cases = [
  ["appr", "approve"],
  ["run --dura", "run --durability"],
  ["run --durability no", "run --durability normal"],
  ["run nigh", "run nightly.toon"],
  ["check nightly.toon week", "check nightly.toon weekly.toon"],
  ["run nightly.toon --input-file ord", "run nightly.toon --input-file order.json"]
]

describe.each(Object.keys(shells))("in %s", (shell) => {
  it.skipIf(lacks("tmux", shell))("Tab completes commands, flags, their choices and files", async () => {
    const { cli, folder, lines, path, write } = project({
      "nightly.toon": "",
      "weekly.toon": "",
      "order.json": "",
      // Stands in for the command, to note the line that the shell made.
      "bin/effectoon": '#!/bin/sh\necho "$*" >>typed\n'
    })
    execFileSync("chmod", ["+x", path("bin/effectoon")])
    write("script", (await cli("--completions", shell)).stdout)
    const env = { PATH: `${path("bin")}:${process.env.PATH}`, HOME: folder, LANG: "C.UTF-8" }
    const tmux = (...args) =>
      execFileSync("tmux", ["-S", path("tmux"), "-f", "/dev/null", ...args], { cwd: folder, env })
    tmux("new-session", "-d", ...shells[shell].command)
    onTestFinished(() => void tmux("kill-server"))

    const enter = async (...keys) => {
      const before = lines("typed").length
      tmux("send-keys", ...keys, "Enter")
      return eventually(() => lines("typed")[before])
    }
    await enter(`${shells[shell].load} && effectoon loaded`)
    for (const [typed, completed] of cases) expect(await enter(`effectoon ${typed}`, "Tab")).toBe(completed)
  })
})
