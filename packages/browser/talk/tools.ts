import { messageOf } from "../BrowserError.ts"

/** A tool that runs in the page. */
export interface TalkTool {
  readonly description?: string | undefined
  /** A JSON Schema. It guides the model, and nothing checks the input against it. */
  readonly parameters?: Record<string, unknown> | undefined
  execute(input: unknown): unknown
}

export const declareTools = (tools: Readonly<Record<string, TalkTool>>) =>
  Object.entries(tools).map(([name, { description, parameters }]) => ({
    type: "function",
    name,
    description,
    parameters
  }))

/** A failure is an output too, so that the model can speak of it or try again. */
export const runTool = async (tools: Readonly<Record<string, TalkTool>>, name: string, input: string) => {
  try {
    if (!Object.hasOwn(tools, name)) throw new Error(`There is no tool called "${name}"`)
    const output = await tools[name]!.execute(JSON.parse(input || "{}"))
    return typeof output === "string" ? output : JSON.stringify(output ?? null)
  } catch (error) {
    return JSON.stringify({ error: messageOf(error) })
  }
}
