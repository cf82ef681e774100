import { once } from "node:events"
import { createServer } from "node:http"
import type { AddressInfo } from "node:net"
import { join } from "node:path"
import { build } from "rolldown"
import { expect, onTestFinished } from "vitest"
import { type ChromiumOptions, openChromium } from "../../../test/support/chromium.ts"
import * as library from "../index.ts"

declare global {
  const effectoon: typeof library
  /** In the page: waits for a condition. */
  const until: (condition: () => unknown) => Promise<void>
}

export const bundle = build({
  input: join(import.meta.dirname, "../index.ts"),
  platform: "browser",
  write: false,
  output: { format: "iife", name: "effectoon", minify: true }
}).then(({ output }) => output[0])

export const STRICT = "default-src 'none'; script-src 'self'; connect-src ws://127.0.0.1:*"

const helpers = `
  window.violations = []
  addEventListener("securitypolicyviolation", (event) => violations.push(event.blockedURI))
  window.until = async (condition) => {
    for (const end = Date.now() + 60000; !condition(); await new Promise((resolve) => setTimeout(resolve, 10))) {
      if (Date.now() > end) throw new Error("Never true: " + condition)
    }
  }`

/** A page with the minified library as `effectoon`. The test fails if the page leaves an error uncaught. */
export const openSite = async (options: ChromiumOptions & { readonly policy?: string } = {}) => {
  const scripts = { "/library.js": (await bundle).code, "/helpers.js": helpers, "/worklet.js": library.workletSource }
  const server = createServer(({ url }, response) => {
    if (options.policy) response.setHeader("content-security-policy", options.policy)
    if (url in scripts) return response.setHeader("content-type", "text/javascript; charset=utf-8").end(scripts[url])
    response.writeHead(url === "/" ? 200 : 404, { "content-type": "text/html" })
    response.end('<!doctype html><script src="/helpers.js"></script><script src="/library.js"></script>')
  })
  await once(server.listen(0, "127.0.0.1"), "listening")
  onTestFinished(() => void server.close())
  const chromium = await openChromium(options)
  onTestFinished(() => expect(chromium.errors).toEqual([]))
  await chromium.page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`)
  return chromium
}
