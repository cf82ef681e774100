// Compiles services/numerics/assembly to WebAssembly and embeds it in a module, so that users need no compiler or loader.
import asc from "assemblyscript/asc"
import { writeFileSync } from "node:fs"
import { fileURLToPath } from "node:url"

const folder = new URL("../services/numerics/", import.meta.url)

export const compileKernels = async () => {
  let binary = ""
  const flags = ["-O3", "--converge", "--noAssert", "--runtime", "stub", "--enable", "simd", "--initialMemory", "1"]
  const { error, stderr } = await asc.main(
    ["assembly/index.ts", "--baseDir", fileURLToPath(folder), "--outFile", "kernels.wasm", ...flags],
    { writeFile: (_name, contents) => void (binary = Buffer.from(contents).toString("base64")) }
  )
  if (error) throw new Error(`The kernels did not compile:\n${stderr.toString()}`)
  return binary
}

if (import.meta.main) {
  const header = "// Generated from ./assembly by scripts/build-kernels.ts. Do not edit."
  const source = `${header}\nexport const kernelsBase64: string =\n  "${await compileKernels()}"\n`
  writeFileSync(new URL("kernels.generated.ts", folder), source)
}
