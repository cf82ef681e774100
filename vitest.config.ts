import { defineConfig } from "vitest/config"

export default defineConfig({
  test: {
    include: ["{dsl,services,runtime,packages,test}/**/*.test.{ts,tsx}"],
    globalSetup: "test/support/build.ts",
    // Node loads the modules of workflows, through hooks that a module runner would pass by.
    server: { deps: { external: [/runtime\/loading\/modules\.ts/] } },
    testTimeout: 120_000,
    hookTimeout: 120_000
  }
})
