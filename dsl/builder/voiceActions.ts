import type { Action, Provider } from "../Graph.ts"
import { type ChosenVoice, clashesIn, compositeParts, type Voiced } from "../Voice.ts"
import type { Needs, Schema } from "./Builder.ts"
import { type Compute, invalid, millis, providerOf, typeOf } from "./options.ts"
import type { ConverseOptions, ListenOptions, SpeakOptions, VoiceDefinition } from "./VoiceBuilder.ts"

const isDeclared = (voice: VoiceDefinition): voice is Extract<VoiceDefinition, { type: string }> =>
  "type" in voice && !("speak" in voice || "listen" in voice || "connect" in voice)

/** A composite's parts are given names, by which it then finds them as it does in a file. */
const choose = (voice: VoiceDefinition, given?: string): ChosenVoice => {
  if (typeof voice !== "object" || voice === null)
    throw invalid(`A voice must be an object, such as { type: "local" }, not ${JSON.stringify(voice)}.`)
  if (!isDeclared(voice)) return { provider: { name: given ?? "voice", instance: voice }, others: [] }
  const { type, ...options }: { type: string; [option: string]: unknown } = voice
  const name = given ?? type
  const others: Array<Provider> = []
  for (const key of type === "composite" ? compositeParts : []) {
    if (options[key] === undefined) continue
    const part = choose(options[key] as VoiceDefinition, `${name}.${key}`)
    others.push(part.provider, ...part.others)
    options[key] = part.provider.name
  }
  return { provider: { name, type, options, folder: process.cwd() }, others }
}

const textOf = (given: unknown, compute: Compute) => (given === undefined ? undefined : compute<string>(given))

export const voiced = (voice: VoiceDefinition | undefined, speaker: unknown, compute: Compute): Voiced => ({
  voice: voice === undefined ? undefined : choose(voice),
  speaker: textOf(speaker, compute)
})

export const speakAction = (options: SpeakOptions<never, Needs>, compute: Compute): Action => ({
  kind: "speak",
  ...voiced(options.voice, options.speaker, compute),
  text: compute(options.speak),
  instructions: textOf(options.instructions, compute),
  speed: options.speed,
  format: options.format,
  saveTo: textOf(options.saveTo, compute),
  captionsTo: textOf(options.captionsTo, compute)
})

export const listenAction = (options: ListenOptions<never, Needs>, compute: Compute): Action => ({
  kind: "listen",
  ...voiced(options.voice, undefined, compute),
  audio: compute(options.listen),
  language: textOf(options.language, compute)
})

export const converseAction = (
  id: string,
  options: ConverseOptions<never, Needs, Schema>,
  compute: Compute
): Action<"converse"> => {
  const [clash] = clashesIn((key) => Reflect.get(options, key))
  if (clash !== undefined) throw invalid(`In "${id}": ${clash[1]}`)
  const { converse, variables, agent, audio, pace, silenceMs, thresholdDb } = options
  const { tools, allowTools, fallbacks, speakFirst, bargeIn, record } = options
  const language = textOf(options.language, compute)
  return {
    kind: "converse",
    ...voiced(options.voice, options.speaker, compute),
    instructions:
      typeof converse === "function"
        ? (scope) => compute<string>((context: never) => converse(context, scope.variables as never))(scope)
        : () => converse,
    variables: variables && compute(variables),
    line:
      audio === undefined
        ? { kind: options.line === "device" ? "device" : "client" }
        : { kind: "file", audio: compute(audio), pace },
    cascade: agent && { agent: providerOf(agent, 0), silenceMs, thresholdDb, language },
    tools,
    allowTools,
    fallbacks,
    output: typeOf(options.output),
    speakFirst,
    bargeIn,
    silenceTimeoutMs: millis(id, options.silenceTimeout),
    record,
    saveTo: textOf(options.saveTo, compute),
    transcriptTo: textOf(options.transcriptTo, compute)
  }
}
