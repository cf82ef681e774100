import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { fetchText } from "../fetchText.ts"
import type { Peer } from "../Peer.ts"
import { timingOf } from "../socket/Timing.ts"
import type { VoiceError } from "../VoiceError.ts"
import type { HumeOptions } from "../voiceOptions.ts"

export interface Account {
  readonly peer: Peer
  readonly options: typeof HumeOptions.Type
}

export const urlOf = ({ options }: Account, path: string): URL =>
  new URL(path, (options.url ?? "https://api.hume.ai").replace(/\/?$/, "/"))

export const request = <A>(
  account: Account,
  { path, body }: { readonly path: string; readonly body?: object },
  read: (text: string) => A
): Effect.Effect<A, VoiceError> => {
  const { peer, options } = account
  const headers = peer.key === undefined ? undefined : { "x-hume-api-key": peer.key }
  return fetchText(peer, timingOf(options.connection), { url: urlOf(account, path), headers, body }, read)
}

const HumeSpeaker = Schema.Struct({
  id: Schema.String,
  name: Schema.String,
  provider: Schema.Literals(["CUSTOM_VOICE", "HUME_AI"])
})
export type HumeSpeaker = typeof HumeSpeaker.Type

const readPage = Schema.decodeUnknownSync(
  Schema.fromJsonString(Schema.Struct({ total_pages: Schema.Number, voices_page: Schema.Array(HumeSpeaker) }))
)
const MAX_PAGES = 100

/** The account's own voices, then Hume's library. */
export const listSpeakers = Effect.fnUntraced(function* (account: Account) {
  const speakers: Array<HumeSpeaker> = []
  for (const provider of HumeSpeaker.fields.provider.literals) {
    for (let page = 0, pages = 1; page < Math.min(pages, MAX_PAGES); page++) {
      const path = `v0/tts/voices?provider=${provider}&page_size=100&page_number=${page}`
      const { total_pages, voices_page } = yield* request(account, { path }, readPage)
      speakers.push(...voices_page)
      pages = total_pages
    }
  }
  return speakers
})
