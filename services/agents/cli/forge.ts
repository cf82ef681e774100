import * as Schema from "effect/Schema"
import { option } from "../AgentType.ts"
import { type CliAgent, CliOptions, flags } from "./CliAgent.ts"

const Options = Schema.Struct({
  ...CliOptions.fields,
  directory: option.text,
  provider: option.text,
  agent: option.text,
  sandbox: option.text,
  restricted: option.flag
})

export const forge: CliAgent<typeof Options.Type> = {
  program: "forge",
  install: "curl -fsSL https://forgecode.dev/cli | sh",
  options: Options,
  keyVariables: [],
  command: (options, { extraArgs, message, session = crypto.randomUUID() }) => ({
    session,
    cwd: options.directory,
    env: {
      FORGE_SESSION__MODEL_ID: options.model,
      FORGE_SESSION__PROVIDER_ID: options.provider
    },
    args: [
      ...flags({
        "conversation-id": session,
        agent: options.agent,
        sandbox: options.sandbox,
        restricted: options.restricted,
        prompt: message
      }),
      ...extraArgs
    ]
  }),
  reopen: (session) => ["--conversation-id", session]
}
