// Builds the code in dist/: the command, with everything that it starts with in one file, the library, which shares
// the user's copy of Effect, and the console. scripts/build-types.ts adds the declarations.
import { execFileSync } from "node:child_process"
import { rmSync } from "node:fs"
import { build } from "rolldown"
import { entries, isDependency, packageOf } from "./build/entries.ts"
import { licences } from "./build/licences.ts"

/** Loading these module by module would take longer than a short run does. */
const startsWith = /^(effect|@effect\/.*|@toon-format\/toon|acorn|fastest-levenshtein)$/

/** It is started by its path, which is taken to be beside the chunks. */
const worker = { "numerics-worker": "services/numerics/numerics-worker.ts" }

rmSync("dist", { recursive: true, force: true })

await build({
  input: { main: "packages/cli/main.ts", ...worker },
  platform: "node",
  external: (id) => isDependency(id) && !startsWith.test(packageOf(id)),
  plugins: [licences()],
  // Node reads a file of ASCII alone much faster.
  output: { dir: "dist/cli", minify: { mangle: false }, comments: false, charset: "ascii" }
})

await build({
  input: { ...entries, ...worker },
  platform: "node",
  external: isDependency,
  plugins: [licences()],
  output: { dir: "dist/lib" }
})

execFileSync(process.execPath, ["scripts/build-console.ts"], { stdio: "inherit" })
