// Installs the checkout's dependencies if they are missing or differ from the lockfile. They include Node 24, so this
// script must run on the system's Node, which may be 20. Given a folder, it installs that folder's instead.
import { spawnSync } from "node:child_process"
import { existsSync, lstatSync, readFileSync } from "node:fs"

process.chdir(process.argv[2] ?? ".")

const packagesIn = (lockfile) => (existsSync(lockfile) ? JSON.parse(readFileSync(lockfile, "utf8")).packages : {})

// npm writes this record last, so an install that was cut off counts as none.
const installed = packagesIn("node_modules/.package-lock.json")
const isCurrent = ([path, { version, optional }]) =>
  path === "" || (path in installed ? installed[path].version === version && existsSync(path) : optional)

/** The flags undo what an `npm install --global` or `npm pack --dry-run` that led here has left in the environment. */
const npm = (...args) => {
  const { npm_node_execpath: node, npm_execpath: cli } = process.env
  const flags = ["--global=false", "--dry-run=false", "--no-audit", "--no-fund", "--loglevel=error"]
  const { status } = spawnSync(node, [cli, ...args, ...flags], { stdio: ["ignore", 2, 2] })
  if (status !== 0) process.exit(status ?? 1)
}

if (!Object.entries(packagesIn("package-lock.json")).every(isCurrent)) {
  if (lstatSync("node_modules", { throwIfNoEntry: false })?.isSymbolicLink()) {
    console.error("node_modules differs from package-lock.json. It is a link to another folder, so it is left alone.")
  } else {
    console.error("Installing dependencies")
    // Without scripts, since our own `prepare` would lead back here.
    npm("ci", "--include=dev", "--ignore-scripts")
  }
}

if (existsSync("node_modules/node") && !existsSync("node_modules/.bin/node")) npm("rebuild", "node")
