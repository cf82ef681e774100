import * as Effect from "effect/Effect"
import * as HttpServerResponse from "effect/http/HttpServerResponse"
import { Blobs } from "../../../services/persistence/Blobs.ts"
import { reject, responseOf } from "../failures.ts"
import { dropIfStalled } from "../sse.ts"

/** What a browser shows without running anything. A step chooses a blob's type, and a model may choose for the step. */
const passive = /^(audio\/[a-z\d.-]+|video\/(mp4|webm)|image\/(png|jpeg|gif|webp)|application\/json|text\/plain)(?=;|$)/

/** The first and last byte of a single range. Any other header asks for the whole, as the standard allows. */
const rangeOf = (header: string | undefined, size: number) => {
  const [, from = "", to = ""] = /^bytes=(\d*)-(\d*)$/.exec(header ?? "") ?? []
  if (from === "") return to === "" ? undefined : { first: Math.max(0, size - Number(to)), last: size - 1 }
  if (to !== "" && Number(to) < Number(from)) return undefined
  return { first: Number(from), last: to === "" ? size - 1 : Math.min(Number(to), size - 1) }
}

export const serveBlob = Effect.fnUntraced(function* (blob: string, rangeHeader: string | undefined) {
  const { data, mediaType } = yield* (yield* Blobs).get(blob)
  const [shown] = passive.exec(mediaType.toLowerCase()) ?? []
  const contentType = shown ?? "application/octet-stream"
  const headers = { "accept-ranges": "bytes", "content-disposition": shown === undefined ? "attachment" : "inline" }
  const range = rangeOf(rangeHeader, data.length)
  yield* dropIfStalled

  if (range === undefined) return HttpServerResponse.uint8Array(data, { contentType, headers })
  if (range.first > range.last) {
    const refused = responseOf(reject("RANGE_NOT_SATISFIABLE", `The blob has only ${data.length} bytes.`))
    return HttpServerResponse.setHeader(refused, "content-range", `bytes */${data.length}`)
  }
  return HttpServerResponse.uint8Array(data.subarray(range.first, range.last + 1), {
    status: 206,
    contentType,
    headers: { ...headers, "content-range": `bytes ${range.first}-${range.last}/${data.length}` }
  })
})
