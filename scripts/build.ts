// Builds dist/: the command, with everything that it starts with in one file, and the library, which shares the
// user's copy of Effect.
import { readFileSync, rmSync } from "node:fs"
import { build } from "rolldown"

const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"))
const packageOf = (id: string) => /^(@[^/]+\/)?[^/]+/.exec(id)?.[0] ?? id
const isDependency = (id: string) => packageOf(id) in dependencies

/** Loading these module by module would take longer than a short run does. */
const startsWith = /^(effect|@effect\/.*|@toon-format\/toon|acorn|fastest-levenshtein)$/
const worker = { "numerics-worker": "services/numerics/numerics-worker.ts" }

rmSync("dist", { recursive: true, force: true })

await build({
  input: { main: "packages/cli/main.ts", ...worker },
  platform: "node",
  external: (id) => isDependency(id) && !startsWith.test(packageOf(id)),
  output: { dir: "dist/cli", minify: { mangle: false }, comments: false }
})

await build({
  input: {
    index: "packages/effectoon/index.ts",
    numerics: "packages/effectoon/numerics.ts",
    audio: "packages/effectoon/audio.ts",
    browser: "packages/browser/index.ts",
    ...worker
  },
  platform: "node",
  external: isDependency,
  output: { dir: "dist/lib" }
})
