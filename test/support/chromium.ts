import { join } from "node:path"
import { chromium } from "playwright-core"
import { onTestFinished } from "vitest"
import { scratch } from "./folders.ts"
import { findProgram, lacks } from "./programs.ts"

/** For `describe.skipIf(lacksChromium())`. */
export const lacksChromium = () => lacks("chromium")

export interface ChromiumOptions {
  /** A 16-bit WAV that the fake microphones play from when one is opened. Then they are silent, unless `loop` is set. */
  readonly microphone?: Uint8Array
  readonly loop?: boolean
}

/**
 * A page in a headless Chromium, which is closed when the running test ends. With `microphone` the permission is
 * granted, and without it a request is denied. `errors` gathers what the page threw and never caught.
 */
export const openChromium = async ({ microphone, loop = false }: ChromiumOptions = {}) => {
  const args = ["--use-fake-device-for-media-stream", "--deny-permission-prompts"]
  if (microphone) {
    const wav = join(scratch({ "microphone.wav": microphone }), "microphone.wav")
    args.push(`--use-file-for-fake-audio-capture=${wav}${loop ? "" : "%noloop"}`)
  }
  const browser = await chromium.launch({ executablePath: findProgram("chromium"), args })
  onTestFinished(() => browser.close())
  const context = await browser.newContext({ permissions: microphone ? ["microphone"] : [] })
  const page = await context.newPage()
  const errors: Array<string> = []
  page.on("pageerror", (error) => errors.push(error.message))
  return { browser, context, page, errors }
}
