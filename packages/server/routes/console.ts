import * as Effect from "effect/Effect"
import * as HttpServerResponse from "effect/http/HttpServerResponse"
import * as Mime from "effect/http/Mime"
import * as Option from "effect/Option"
import { readFile } from "node:fs/promises"
import { join } from "node:path"
import { reject } from "../failures.ts"

const policy = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "font-src 'self'",
  "connect-src 'self'",
  "img-src 'self' data: blob:",
  "media-src 'self' blob:",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'"
].join("; ")

/** No part starts with a dot and nothing is decoded, so no path leads out of the folder. */
const isPlain = (path: string) => /^(\/[\w-][\w.-]*)+$/.test(path)

/** One of the console's files. Any other path is one of its pages, all of which are `index.html`. */
export const serveConsole = Effect.fnUntraced(function* (folder: string, path: string) {
  for (const name of isPlain(path) ? [path, "/index.html"] : ["/index.html"]) {
    const content = yield* Effect.promise(() => readFile(join(folder, name)).catch(() => undefined))
    if (content === undefined) continue
    const type = Option.getOrElse(Mime.getType(name), () => "application/octet-stream")
    return HttpServerResponse.uint8Array(content, {
      contentType: type.startsWith("text/") ? `${type}; charset=utf-8` : type,
      headers: { "content-security-policy": policy, "cache-control": "no-cache" }
    })
  }
  return yield* reject("NOT_FOUND", "This build has no console. The API is under /v1.")
})
