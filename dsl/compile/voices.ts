import { suggest } from "../Diagnostic.ts"
import { type ChosenVoice, compositeParts } from "../Voice.ts"
import { type Env, lookUpName, type Unit, unitWith } from "./Env.ts"
import { template } from "./expressions.ts"
import type { Field } from "./Field.ts"

/** A name with a mistake still gives a voice, so that the steps which use it add no further errors. */
export const voiceOf = (field: Field, env: Env): ChosenVoice | undefined => {
  if (!field.present) return undefined
  const name = field.text()
  const provider = name === undefined ? undefined : lookUpName(env, "voices", [name, field])
  if (provider === undefined) return { provider: { name: name ?? "", instance: {} }, others: [] }
  return { provider, others: [...(unitWith(env, "voices", provider.name)?.voices.values() ?? [])] }
}

export const optionalText = (field: Field, env: Env) => (field.present ? template(field, env) : undefined)

export const numberIn = (field: Field, least: number, most: number) => {
  const { value } = field
  const fits = typeof value === "number" && value >= least && value <= most
  return fits ? value : field.expected(`a number from ${least} to ${most}`)
}

export const wholeIn = (field: Field, least: number, most: number) =>
  Number.isInteger(field.value)
    ? numberIn(field, least, most)
    : field.expected(`a whole number from ${least} to ${most}`)

/** Checks that a composite is made of voices of the same file. */
export const checkParts = (declaration: Field, { voices }: Unit): void => {
  if (declaration.get("type").value !== "composite") return
  for (const part of compositeParts.map((key) => declaration.get(key))) {
    const name = part.value
    if (typeof name !== "string" || name === "" || voices.has(name)) continue
    part.report("UNKNOWN_NAME", `There is no voice "${name}".${suggest(name, [...voices.keys()])}`)
  }
}
