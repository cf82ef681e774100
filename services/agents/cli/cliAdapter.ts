import * as Effect from "effect/Effect"
import { basename, resolve } from "node:path"
import { findProgram } from "../../process/findProgram.ts"
import { AgentError } from "../Agent.ts"
import { type Adapter, type DeclaredAgent, namesOf } from "../AgentType.ts"
import { misconfigured } from "../failures.ts"
import type { CliAgent, CliOptions } from "./CliAgent.ts"
import { cliConversation } from "./cliConversation.ts"

/** The step can narrow the agent's list, never widen it. `undefined` leaves the program all its tools. */
const toolsFor = (
  { toolNames = {} }: Pick<CliAgent, "toolNames">,
  declared: CliOptions["tools"],
  allowed: ReadonlyArray<string> | undefined
) => {
  const names = new Map(Object.entries(toolNames))
  const [first, second] = [declared, allowed]
    .filter((list) => list !== undefined)
    .map((list) => namesOf(list).map((name) => names.get(name) ?? name))
  return first && [...new Set(first.filter((name) => second?.includes(name) ?? true))]
}

export const cliAdapter = <Options extends CliOptions>(description: CliAgent<Options>): Adapter<Options> => {
  const locate = Effect.fnUntraced(function* ({ folder, options }: DeclaredAgent<Options>) {
    const refusal = description.refuses?.(options)
    if (refusal !== undefined) return yield* misconfigured(refusal)

    // Unlike a tool's command, a coding program needs the keys.
    const env = { ...process.env }
    if (options.subscription) for (const name of description.keyVariables) delete env[name]
    for (const [name, value] of Object.entries(options.env ?? {})) env[name] = String(value)

    const { program: given = description.program } = options
    const program = basename(given) === given ? given : resolve(folder, given)
    if ((yield* findProgram(program, { env })) !== undefined) return { program, env }
    return yield* new AgentError({
      code: "AGENT_PROGRAM_MISSING",
      message: `The program ${program} was not found. Install it with: ${description.install}`
    })
  })

  return {
    locate,
    preflight: (agent) => Effect.asVoid(locate(agent)),
    open: Effect.fnUntraced(function* (agent, request) {
      if (request.allowTools !== undefined && description.toolNames === undefined) {
        return yield* misconfigured(
          `${description.program} cannot be held to a list of tools. Remove the step's \`allowTools\`, or use another agent.`
        )
      }
      const tools = toolsFor(description, agent.options.tools, request.allowTools)
      return cliConversation(description, agent.options, { ...(yield* locate(agent)), tools }, request)
    })
  }
}
