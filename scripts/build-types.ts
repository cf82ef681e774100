// Writes the library's type declarations to dist/lib, or to the folder given. They are bundled, so they hold only what
// the exports lead to.
import { isAbsolute } from "node:path"
import { build } from "rolldown"
import { dts } from "rolldown-plugin-dts"
import { entries } from "./build/entries.ts"

const quiet = { info: () => {}, warn: () => {}, error: console.error }

await build({
  input: entries,
  external: (id) => !id.endsWith(".ts") && !id.startsWith(".") && !isAbsolute(id),
  plugins: [dts({ generator: "tsgo", dtsOnly: true, logger: quiet })],
  checks: { bundlerTimings: false },
  output: { dir: process.argv[2] ?? "dist/lib", chunkFileNames: "shared-[name].js" }
})
