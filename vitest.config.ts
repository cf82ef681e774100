import { defineConfig } from "vitest/config"
import { noSkips } from "./test/support/noSkips.ts"

export default defineConfig({
  test: {
    include: ["{dsl,services,runtime,packages,test}/**/*.test.{ts,tsx}"],
    globalSetup: "test/support/build.ts",
    // Node loads the modules of workflows, through hooks that a module runner would pass by.
    server: { deps: { external: [/runtime\/loading\/modules\.ts/] } },
    ...(process.env.EFFECTOON_NO_SKIPS && { reporters: ["default", noSkips] }),
    // Most tests wait on processes of their own, so a worker for each core still leaves room.
    maxWorkers: "100%",
    // With the timeout, this is the cap under which the readers are fuzzed.
    execArgv: ["--max-old-space-size=1024"],
    testTimeout: 120_000,
    hookTimeout: 120_000
  }
})
