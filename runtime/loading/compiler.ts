import { readFileSync, statSync } from "node:fs"
import type { Host } from "../../dsl/compile/Host.ts"
import type { Source } from "../../dsl/Graph.ts"
import { limits } from "../../dsl/limits.ts"
import { builtinNames, builtins } from "../../services/tools/builtins.ts"
import { importModule } from "./modules.ts"
import { fingerprint } from "./versions.ts"

export { check, compile } from "../../dsl/compile/compile.ts"

/** A file that is far too large is refused without being read. */
const readFile = (path: string): Uint8Array => {
  if (statSync(path).size <= limits.fileBytes) return readFileSync(path)
  throw new Error(`it is over the limit of ${limits.fileBytes / 2 ** 20} MiB. Split it, or move data to other files`)
}

/** The real files, modules and services, but for the files that `texts` stands in for. */
export const hostWith = (texts: Source["texts"] = {}): Host => ({
  readFile: (path) => (Object.hasOwn(texts, path) ? Buffer.from(texts[path] ?? "") : readFile(path)),
  importModule,
  fingerprint,
  agentTypes: async () => (await import("../../services/agents/agentTypes.ts")).agentTypes,
  voiceTypes: async () => (await import("../../services/voice/voiceTypes.ts")).voiceTypes,
  toolNames: builtinNames,
  toolParameters: async (name) => {
    const group = await builtins.find(({ names }) => names.includes(name))?.load()
    return group?.tools.find((tool) => tool.name === name)?.parameters ?? {}
  }
})
