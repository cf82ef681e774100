import { spawn } from "node:child_process"
import { once } from "node:events"
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs"
import { homedir } from "node:os"
import { dirname, join, resolve } from "node:path"
import { fileURLToPath } from "node:url"

const root = fileURLToPath(new URL("..", import.meta.url))
const isWindows = process.platform === "win32"
const binaryIn = (folder) => join(folder, "node_modules/node/bin", isWindows ? "node.exe" : "node")

/** The one that the tests run on. */
export const version = JSON.parse(readFileSync(join(root, "package.json"), "utf8")).devDependencies.node

export const cache = resolve(
  process.env.XDG_CACHE_HOME || join(homedir(), ".cache"),
  `effectoon/node-${version}-${process.platform}-${process.arch}`
)

/** A checkout's own copy, or one downloaded before. */
export const findNode = () => [root, cache].map(binaryIn).find(existsSync)

/** Installs beside the cache and then renames, so that the cache is whole or absent however many start at once. */
export const downloadNode = async (signal) => {
  mkdirSync(dirname(cache), { recursive: true })
  const staging = mkdtempSync(`${cache}.partial-`)
  try {
    const manifest = { private: true, dependencies: { node: version }, allowScripts: { node: true } }
    writeFileSync(join(staging, "package.json"), JSON.stringify(manifest))
    const flags = ["--global=false", "--no-audit", "--no-fund", "--loglevel=error"]
    const npm = spawn("npm", ["install", ...flags], { cwd: staging, stdio: "pipe", shell: isWindows })
    signal.addEventListener("abort", () => npm.kill())
    let said = ""
    for (const output of [npm.stdout, npm.stderr]) output.on("data", (text) => (said += text))
    const [code] = await once(npm, "close")
    if (code !== 0) throw new Error(said.trim() || "npm failed.")
    if (!existsSync(binaryIn(staging))) throw new Error("npm did not run the install script of the package node.")
    // A cleaner of caches may have taken the binary and left its folders.
    if (existsSync(cache) && !existsSync(binaryIn(cache))) rmSync(cache, { recursive: true, force: true })
    renameSync(staging, cache)
  } catch (error) {
    if (!existsSync(binaryIn(cache))) throw error.code === "ENOENT" ? new Error("npm is not on PATH.") : error
  } finally {
    rmSync(staging, { recursive: true, force: true, maxRetries: 3 })
  }
  return binaryIn(cache)
}
