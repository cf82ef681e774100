import { execFileSync } from "node:child_process"
import { expect, it } from "vitest"

it("loads no provider, process runner or other library until an agent is asked", () => {
  const script = `
    import { registerHooks } from "node:module"
    const outside = new Set()
    registerHooks({
      resolve(specifier, context, next) {
        if (context.parentURL?.endsWith(".ts") && !specifier.startsWith(".")) outside.add(specifier)
        return next(specifier, context)
      }
    })
    await import(${JSON.stringify(new URL("agentTypes.ts", import.meta.url).href)})
    console.log([...outside].sort().join(" "))`
  const printed = execFileSync(process.execPath, ["--input-type=module", "-e", script], { encoding: "utf8" })
  expect(printed.trim()).toBe("effect/Predicate effect/Schema")
})
