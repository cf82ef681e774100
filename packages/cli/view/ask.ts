import * as Effect from "effect/Effect"
import { userInfo } from "node:os"
import { createInterface } from "node:readline"
import type { Waiting } from "../../../runtime/protocol.ts"
import { inert, note, paint } from "../terminal.ts"

const question = (text: string) =>
  Effect.callback<string | undefined>((resume) => {
    const lines = createInterface({ input: process.stdin, output: process.stderr })
    let answer: string | undefined
    lines.on("close", () => resume(Effect.succeed(answer)))
    lines.on("SIGINT", () => process.kill(process.pid, "SIGINT"))
    lines.question(text, (given) => ((answer = given.trim()), lines.close()))
    return Effect.sync(() => lines.close())
  })

/** Puts an approval to the person at the terminal. `undefined` leaves it for later. */
export const askPerson = Effect.fnUntraced(function* ({ title = "", summary, metadata, schema }: Waiting) {
  note(`\n${paint("bold", inert(title))}`)
  if (summary) note(inert(summary))
  if (metadata !== undefined) note(paint("dim", inert(JSON.stringify(metadata, null, 2))))
  const answer = yield* question("Approve? [y]es, [n]o, or Enter for later: ").pipe(
    Effect.repeat({ until: (given) => /^(y|yes|n|no|)$/i.test(given ?? "") })
  )
  if (!answer) return undefined
  const approved = /^y/i.test(answer)
  const decision =
    approved && schema ? yield* question(`Decision, as JSON that fits ${JSON.stringify(schema)}: `) : undefined
  const said = approved ? undefined : yield* question("Why not? (optional) ")
  return { approved, decision, note: said || undefined, decidedBy: process.env["USER"] ?? userInfo().username }
})
