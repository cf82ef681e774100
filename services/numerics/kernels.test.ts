import { expect, it } from "vitest"
import { compileKernels } from "../../scripts/build-kernels.ts"
import { kernelsBase64 } from "./kernels.generated.ts"

it("embeds what the source compiles to", async () => {
  expect((await compileKernels()) === kernelsBase64, "run `node scripts/build-kernels.ts`").toBe(true)
})
