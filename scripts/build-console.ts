import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { build } from "rolldown"
import { workletSource } from "../packages/browser/capture/worklet.ts"

const root = join(import.meta.dirname, "..")
const source = join(root, "packages/console")
const installed = (path: string) => join(root, "node_modules", path)
const read = (path: string) => readFileSync(path, "utf8")

/** What the console is made of besides our own code. Their licences ask that a copy goes with it. */
const bundled = [
  "react",
  "react-dom",
  "scheduler",
  "lucide-react",
  "@tanstack/react-virtual",
  "@tanstack/virtual-core",
  "@fontsource-variable/inter"
]

/** Writes the console as static files, which need nothing from any other address. */
export const buildConsole = async (dir = join(root, "dist/console")) => {
  await build({
    input: { console: join(source, "main.tsx") },
    platform: "browser",
    transform: { define: { "process.env.NODE_ENV": '"production"' } },
    // The icons are thousands of files behind one index, and few are used.
    experimental: { lazyBarrel: true },
    checks: { moduleLevelDirective: false },
    output: { dir, minify: true, comments: false, chunkFileNames: "[name].js" }
  })
  const sheets = readdirSync(join(source, "styles")).map((name) => read(join(source, "styles", name)))
  const licences = bundled.map((name) => `${name}\n\n${read(installed(`${name}/LICENSE`))}`)
  cpSync(join(source, "static"), dir, { recursive: true })
  cpSync(installed("@fontsource-variable/inter/files/inter-latin-wght-normal.woff2"), join(dir, "inter.woff2"))
  writeFileSync(join(dir, "console.css"), sheets.join("\n"))
  writeFileSync(join(dir, "capture-worklet.js"), workletSource)
  writeFileSync(join(dir, "licences.txt"), licences.join("\n\n"))
}

if (import.meta.main) await buildConsole()
