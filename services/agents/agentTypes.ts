import type { AgentType, OptionsSchema } from "./AgentType.ts"
import { ApiOptions, VendorOptions } from "./api/ApiOptions.ts"
import { amp } from "./cli/amp.ts"
import { claudeCode } from "./cli/claudeCode.ts"
import type { CliAgent, CliOptions } from "./cli/CliAgent.ts"
import { codex } from "./cli/codex.ts"
import { forge } from "./cli/forge.ts"
import { gemini } from "./cli/gemini.ts"
import { kimi } from "./cli/kimi.ts"
import { pi } from "./cli/pi.ts"

const api = (options: OptionsSchema): AgentType => ({
  options,
  ownTools: false,
  load: async () => (await import("./api/apiAdapter.ts")).apiAdapter
})

const cli = <Options extends CliOptions>(description: CliAgent<Options>): AgentType => ({
  options: description.options,
  ownTools: true,
  load: async () => (await import("./cli/cliAdapter.ts")).cliAdapter(description)
})

/** Every `type` that an agent may declare. It has no prototype, so any word is safe to look up. */
export const agentTypes: { readonly [type: string]: AgentType } = Object.assign(Object.create(null), {
  api: api(ApiOptions),
  openai: api(VendorOptions),
  anthropic: api(VendorOptions),
  "claude-code": cli(claudeCode),
  codex: cli(codex),
  gemini: cli(gemini),
  pi: cli(pi),
  kimi: cli(kimi),
  amp: cli(amp),
  forge: cli(forge)
})
