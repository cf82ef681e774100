import { z } from "zod"

const strict = z.strictObject
const text = z.string()
const format = strict({ type: z.literal("audio/pcm"), rate: z.literal(24_000).optional() })
const voice = z.enum(["alloy", "ash", "ballad", "cedar", "coral", "echo", "marin", "sage", "shimmer", "verse"])
const tools = z.array(
  strict({
    type: z.literal("function"),
    name: text.min(1),
    description: text.optional(),
    parameters: z.looseObject({}).optional()
  })
)
const modalities = z.array(z.enum(["audio", "text"])).length(1)
const responses = { create_response: z.boolean(), interrupt_response: z.boolean() }
const turnDetection = z.union([
  strict({ ...responses, threshold: z.number(), prefix_padding_ms: z.int(), silence_duration_ms: z.int() })
    .partial()
    .extend({ type: z.literal("server_vad") }),
  strict({ ...responses, eagerness: z.enum(["low", "medium", "high", "auto"]) })
    .partial()
    .extend({ type: z.literal("semantic_vad") })
])

const session = strict({
  model: text,
  instructions: text,
  output_modalities: modalities,
  tools,
  tool_choice: z.enum(["auto", "none", "required"]),
  max_output_tokens: z.union([z.int(), z.literal("inf")]),
  audio: strict({
    input: strict({
      format,
      transcription: strict({ model: text, language: text, prompt: text }).partial(),
      turn_detection: turnDetection.nullable()
    }).partial(),
    output: strict({ format, voice, speed: z.number().min(0.25).max(1.5) }).partial()
  }).partial()
})
  .partial()
  .extend({ type: z.literal("realtime") })

const id = text.max(32).optional()
const said = <const Role extends string, const Part extends string>(role: Role, part: Part) =>
  strict({
    id,
    type: z.literal("message"),
    role: z.literal(role),
    content: z.array(strict({ type: z.literal(part), text }))
  })
const item = z.union([
  said("system", "input_text"),
  said("user", "input_text"),
  said("assistant", "output_text"),
  strict({ id, type: z.literal("function_call"), call_id: text, name: text, arguments: text }),
  strict({ id, type: z.literal("function_call_output"), call_id: text, output: text })
])

const response = strict({
  conversation: z.enum(["auto", "none"]),
  input: z.array(item),
  instructions: text,
  metadata: z.record(text, text),
  output_modalities: modalities,
  tools
}).partial()

const event = <const Type extends string, Shape extends z.ZodRawShape>(type: Type, shape: Shape) =>
  strict({ type: z.literal(type), event_id: text.optional(), ...shape })

/** The part of the current protocol that the loopback server speaks. Unknown keys and the beta's shapes are refused. */
export const ClientEvent = z.discriminatedUnion("type", [
  event("session.update", { session }),
  event("input_audio_buffer.append", { audio: z.base64().max(15 << 20) }),
  event("input_audio_buffer.commit", {}),
  event("input_audio_buffer.clear", {}),
  event("conversation.item.create", { item }),
  event("conversation.item.delete", { item_id: text }),
  event("conversation.item.truncate", { item_id: text, content_index: z.literal(0), audio_end_ms: z.int().min(0) }),
  event("response.create", { response: response.optional() }),
  event("response.cancel", { response_id: text.optional() })
])
export type ClientEvent = z.infer<typeof ClientEvent>
