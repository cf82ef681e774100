import type { Reporter } from "vitest/node"

/** Fails the run if any test was skipped, for whatever reason. */
export const noSkips: Reporter = {
  onTestRunEnd(modules) {
    for (const module of modules) {
      for (const test of module.children.allTests("skipped")) {
        console.error(`Skips are forbidden, and this did not run: ${module.relativeModuleId} > ${test.fullName}`)
        process.exitCode = 1
      }
    }
  }
}
