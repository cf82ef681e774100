// Installs the checkout's dependencies if they are missing or differ from the lockfile. They include Node 24, so this
// script alone must run on the system's Node, which may be 20.
import { spawnSync } from "node:child_process"
import { existsSync, lstatSync, readFileSync } from "node:fs"

const packagesIn = (lockfile) => (existsSync(lockfile) ? JSON.parse(readFileSync(lockfile, "utf8")).packages : {})

// npm writes this record last, so an install that was cut off counts as none.
const installed = packagesIn("node_modules/.package-lock.json")
const isCurrent = ([path, { version, optional }]) =>
  path === "" || (path in installed ? installed[path].version === version && existsSync(path) : optional)

if (!Object.entries(packagesIn("package-lock.json")).every(isCurrent)) {
  if (lstatSync("node_modules", { throwIfNoEntry: false })?.isSymbolicLink()) {
    console.error("node_modules differs from package-lock.json. It is a link to another folder, so it is left alone.")
  } else {
    console.error("Installing dependencies")
    // Inside a global install, or with NODE_ENV=production, npm would otherwise leave out what the build needs.
    const flags = ["--include=dev", "--global=false", "--dry-run=false", "--no-audit", "--no-fund"]
    const { status } = spawnSync(process.env.npm_node_execpath, [process.env.npm_execpath, "ci", ...flags], {
      stdio: ["ignore", 2, 2]
    })
    process.exitCode = status ?? 1
  }
}
