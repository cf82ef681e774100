import { commit, git } from "../../services/workspace/testing/repositories.ts"
import { project } from "../support/cli.ts"
import { toon } from "../support/workflows.ts"

/** A project that is a git repository, with `text` as `w.toon`. */
export const inRepository = (text, files = {}, env = {}) => {
  const world = project({ "w.toon": toon(text), "a.txt": "one\n", ".gitignore": "trace\nwork\n", ...files }, env)
  git(world.folder, "init", "--initial-branch=main")
  commit(world.folder)
  const run = (...args) => world.json("run", "w.toon", "--run-id", "r", ...args)
  return { ...world, run, git: (...args) => git(world.folder, ...args) }
}

/** A step, indented by `margin`, that writes a file with the `write` tool. */
export const writes = (id, path, content, margin = 0) =>
  `- id: ${id}\n  tool: write\n  with:\n    path: ${path}\n    content: ${content}`.replaceAll(
    /^/gm,
    " ".repeat(margin)
  )

export const gate = "- kind: approval\n  id: gate\n  request:\n    title: Go on?"

/** Code that kills its own process the first time that it runs. */
export const diesOnce = (flag) =>
  `const fs = await import('node:fs'); if (!fs.existsSync(${flag})) { fs.writeFileSync(${flag}, ''); process.kill(process.pid, 'SIGKILL') }`
