// Adds the library's type declarations to dist/lib. They are bundled, so they hold only what the exports lead to.
import { build } from "rolldown"
import { dts } from "rolldown-plugin-dts"
import { entries } from "./build/entries.ts"

export const declarations = {
  input: entries,
  external: /^[^./]((?!\.ts$).)*$/,
  plugins: [dts({ generator: "tsgo", emitDtsOnly: true, tsconfig: "tsconfig.json" })],
  output: { dir: "dist/lib" }
}

if (import.meta.main) await build(declarations)
