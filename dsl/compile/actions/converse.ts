import { conversationOf } from "../../schema/voiceValues.ts"
import { clashesIn, type Converse } from "../../Voice.ts"
import { type Env, lookUpName } from "../Env.ts"
import { value } from "../expressions.ts"
import type { Field } from "../Field.ts"
import type { ActionSpec } from "../Spec.ts"
import { typeOf } from "../types.ts"
import { wholeIn, optionalText, voiceOf } from "../voices.ts"
import { promptText } from "./prompt.ts"
import { checkToolName } from "./tool.ts"

const lineOf = (step: Field, env: Env): Converse["line"] => {
  const kind = step.get("line").oneOf("file", "device", "client")
  const pace = step.get("pace").oneOf("turns", "recorded")
  if (step.get("audio").present) return { kind: "file", audio: value(step.get("audio"), env), pace }
  return { kind: kind === "device" ? kind : "client" }
}

const cascadeOf = (step: Field, env: Env): Converse["cascade"] => {
  const field = step.get("agent")
  const name = field.text()
  const agent = name === undefined ? undefined : lookUpName(env, "agents", [name, field], "UNKNOWN_AGENT")
  if (agent?.ownTools && (step.get("tools").present || step.get("output").present)) {
    const why = `The agent "${name}" calls only its own tools, so it can take no "tools" and fill no "output".`
    field.report("BAD_VALUE", `${why} Use an agent that talks to an API.`)
  }
  const hearing = {
    silenceMs: wholeIn(step.get("silenceMs"), 1, 60_000),
    thresholdDb: wholeIn(step.get("thresholdDb"), -120, 0),
    language: optionalText(step.get("language"), env)
  }
  return agent && { agent, ...hearing }
}

const toolsIn = (field: Field, env: Env) =>
  field.present ? field.names().map((named) => (checkToolName(env, named), named[0])) : undefined

const fallbacksIn = (field: Field, env: Env) =>
  Object.fromEntries(field.entries().map((named) => (checkToolName(env, named), [named[0], named[1].text() ?? ""])))

/** What the instructions can see: the conversation's variables too. */
const withVariables = (field: Field, env: Env): Env => {
  const variables = new Map(env.variables)
  for (const [name, given] of field.entries()) {
    if (!/^[a-z_]\w*$/i.test(name) || name === "input")
      given.report("BAD_VALUE", `A variable cannot be called "${name}". Use a plain name, such as guest.`, "key")
    if (typeof given.value === "object") given.expected("text, a number, true or false")
    variables.set(name, {})
  }
  return { ...env, variables }
}

export const converse: ActionSpec = {
  keys: [
    ["voice", "speaker", "variables", "line", "audio", "pace", "agent", "silenceMs", "thresholdDb", "language"],
    ["tools", "allowTools", "fallbacks", "speakFirst", "bargeIn", "silenceTimeout", "record", "saveTo", "transcriptTo"]
  ].flat(),
  compile: (step, env) => {
    for (const [key, message] of clashesIn((it) => step.get(it).value))
      step.get(key).report("BAD_VALUE", message, "key")
    const variables = step.get("variables")
    const output = typeOf(step.get("output"), env.units)
    return {
      kind: "converse",
      instructions: promptText(step.get("converse"), withVariables(variables, env)),
      variables: variables.present ? value(variables, env) : undefined,
      voice: voiceOf(step.get("voice"), env),
      speaker: optionalText(step.get("speaker"), env),
      line: lineOf(step, env),
      cascade: cascadeOf(step, env),
      tools: toolsIn(step.get("tools"), env),
      allowTools: toolsIn(step.get("allowTools"), env),
      fallbacks: fallbacksIn(step.get("fallbacks"), env),
      output,
      speakFirst: step.get("speakFirst").flag(),
      bargeIn: step.get("bargeIn").flag(),
      silenceTimeoutMs: step.get("silenceTimeout").duration(),
      record: step.get("record").flag(),
      saveTo: optionalText(step.get("saveTo"), env),
      transcriptTo: optionalText(step.get("transcriptTo"), env),
      gives: conversationOf(output)
    }
  }
}
