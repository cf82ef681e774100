interface Turn {
  readonly role: "user" | "assistant" | "tool"
  readonly text?: string
  readonly name?: string
  readonly output?: string
}

interface Request {
  readonly prompt: string
  callTool(name: string, input: unknown): Promise<unknown>
}

/** A few rules in place of a model, so that the example needs no key. An agent declared under `agents:` fits too. */
export const barista = {
  async generate({ prompt, callTool }: Request) {
    // The prompt ends with the conversation so far, one JSON object a line.
    const turns = prompt.split("\n").flatMap((line): Array<Turn> => (line.startsWith("{") ? [JSON.parse(line)] : []))
    const said = turns.findLast(({ role }) => role === "user")?.text?.toLowerCase() ?? ""
    const quote = turns.findLast(({ name }) => name === "price")?.output

    if (quote !== undefined && /\byes\b/.test(said)) {
      await callTool("end_conversation", { output: JSON.parse(quote) })
      return "Thank you."
    }
    const item = /coffee|tea/.exec(said)?.[0]
    if (item === undefined) return "Coffee or tea?"
    const { dollars } = (await callTool("price", { item, count: /\b(two|2)\b/.test(said) ? 2 : 1 })) as {
      dollars: number
    }
    return `That is ${dollars} dollars. All right?`
  }
}
