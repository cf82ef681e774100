import * as Command from "effect/cli/Command"
import { approve, cancel, deny, fork, resume, retry, run, signal } from "./commands/driving.ts"
import { evaluate } from "./commands/eval.ts"
import { check, fmt, graph, init } from "./commands/files.ts"
import { copy, worker } from "./commands/cluster.ts"
import { doctor, prune } from "./commands/maintenance.ts"
import { mcp } from "./commands/mcp.ts"
import { serve } from "./commands/serve.ts"
import { events, inspect, list, status, why } from "./commands/reading.ts"
import { tool } from "./commands/tool.ts"
import { hijack, revert, sandboxed } from "./commands/workspace.ts"

// Every command is defined at start-up, so one that needs much code imports it in its handler.
export const effectoon = Command.make("effectoon").pipe(
  Command.withDescription("Run durable workflows of agents, tools, voice and numerics"),
  Command.withSubcommands([
    { group: "Workflows", commands: [init, check, fmt, graph, tool, evaluate] },
    { group: "Runs", commands: [run, resume, approve, deny, signal, cancel, retry, fork, revert, hijack, sandboxed] },
    { group: "Looking", commands: [list, status, why, inspect, events] },
    { group: "Operating", commands: [serve, mcp, worker, copy, prune, doctor] }
  ])
)
