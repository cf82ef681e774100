import * as Predicate from "effect/Predicate"
import type * as Schema from "effect/Schema"

/** The start of `text` and a note that it was cut, within `maxBytes` of UTF-8. No character is split. */
export const cutText = (text: string, maxBytes: number): string => {
  const fullNote = `\n[cut off at ${maxBytes} bytes]`
  const note = fullNote.length < maxBytes ? fullNote : ""
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(maxBytes - note.length))
  return text.slice(0, read) + note
}

export const capText = (text: string, maxBytes: number): string =>
  Buffer.byteLength(text) <= maxBytes ? text : cutText(text, maxBytes)

/** For what a remote service sends: JSON that is too large becomes the start of its text. */
export const capJson = (value: Schema.Json, maxBytes: number): Schema.Json => {
  const text = Predicate.isString(value) ? value : JSON.stringify(value)
  return Buffer.byteLength(text) <= maxBytes ? value : cutText(text, maxBytes)
}
