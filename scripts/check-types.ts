// Type-checks every project. The console has its own, since it runs in a browser.
import { spawnSync } from "node:child_process"
import { globSync } from "node:fs"

for (const project of globSync(["tsconfig*.json", "packages/*/tsconfig*.json"])) {
  console.log(`tsc --project ${project}`)
  if (spawnSync("tsc", ["--project", project], { stdio: "inherit" }).status !== 0) process.exitCode = 1
}
