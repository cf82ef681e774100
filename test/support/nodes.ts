import { execFile } from "node:child_process"
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs"
import { delimiter, dirname, join } from "node:path"
import { promisify } from "node:util"

export const root = join(import.meta.dirname, "../..")

/** The environment of a user whose `node` is the given one, and who has none of this checkout's programs. */
export const systemWith = (node: string) => ({
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_(?!config_)|NODE_ENV)/.test(name))),
  PATH: [dirname(node), ...process.env.PATH.split(delimiter).filter((folder) => !folder.includes("node_modules"))].join(
    delimiter
  ),
  NO_COLOR: "1",
  npm_config_prefer_offline: "true"
})

/** The path of a real Node of that version, from npm. It is kept between test runs. */
const realNode = async (version: string) => {
  const folder = join(root, "node_modules/.cache", `node-${version}`)
  const binary = join(folder, "node_modules/node/bin/node")
  if (existsSync(binary)) return binary
  mkdirSync(dirname(folder), { recursive: true })
  const staging = mkdtempSync(`${folder}-`)
  writeFileSync(join(staging, "package.json"), JSON.stringify({ allowScripts: { node: true } }))
  await promisify(execFile)("npm", ["install", `node@${version}`], { cwd: staging, env: systemWith(process.execPath) })
  // Another test file may have got there first.
  if (existsSync(binary)) rmSync(staging, { recursive: true })
  else renameSync(staging, folder)
  return binary
}

export const node20 = () => realNode("20.20.2")
export const oldestSupportedNode = () => realNode("22.19.0")
