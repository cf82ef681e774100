import * as Effect from "effect/Effect"
import { spawn } from "node:child_process"
import type { Reopening } from "../../services/agents/Agent.ts"
import { note } from "./terminal.ts"

/** Gives the terminal to a coding program until the person leaves it. */
export const attend = ({ engine, program, args, cwd, env }: Reopening, nodeId: string): Effect.Effect<void> =>
  Effect.callback((resume) => {
    note(`Opening the ${engine} conversation of "${nodeId}". The run goes on when you leave it.`)
    // Ctrl-C belongs to the program now, and the terminal sends it to both of us.
    const listeners = process.listeners("SIGINT")
    const ignore = () => {}
    process.removeAllListeners("SIGINT").on("SIGINT", ignore)

    // Its screen goes where our progress does, so that stdout holds only the result.
    const child = spawn(program, args, { cwd, env: { ...env, PWD: cwd }, stdio: [0, process.stdout.isTTY ? 1 : 2, 2] })
    child.on("error", ({ message }) => note(`Could not open it: ${message}`))
    child.on("close", () => {
      process.off("SIGINT", ignore)
      for (const listener of listeners) process.on("SIGINT", listener)
      resume(Effect.void)
    })
    return Effect.sync(() => void child.kill())
  })
