#!/usr/bin/env node
// The files in this folder run before the version of Node is known to be new enough, so they are plain JavaScript.
const [major, minor] = process.versions.node.split(".").map(Number)

if (major >= 24 || (major === 22 && minor >= 19)) {
  process.getBuiltinModule("node:module").enableCompileCache()

  // Node 22 calls node:sqlite experimental, which users can do nothing about.
  const printers = process.listeners("warning")
  process.removeAllListeners("warning").on("warning", (warning) => {
    if (warning.name !== "ExperimentalWarning") for (const print of printers) print(warning)
  })

  await import("../dist/cli/main.js")
} else {
  await import("./relaunch.js")
}
