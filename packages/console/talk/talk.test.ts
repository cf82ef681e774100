import { readFileSync } from "node:fs"
import { describe, expect, it } from "vitest"
import { silence, speech } from "../../../services/audio/testing/signals.ts"
import { decodeWav } from "../../../services/audio/wav.ts"
import { lacks } from "../../../test/support/programs.ts"
import { wav } from "../../browser/testing/talkPage.ts"
import { openConsole } from "../testing/openConsole.ts"
import { cafe } from "../testing/workflows.ts"

const menu = "We have coffee, tea, cocoa, lemonade, water and juice. ".repeat(12).trim()

/** The assistant opens with a menu that would take a minute to read. */
const files = {
  ...cafe,
  "barista.ts": cafe["barista.ts"].replace("Coffee or tea?", menu),
  "order.toon": cafe["order.toon"].replace("line: client", "line: client\n    speakFirst: true")
}

const call = async (microphone) => {
  const opened = await openConsole(files, { microphone })
  const { page, begin, visit } = opened
  await begin("order", "o")
  await visit("runs/o")
  await page.getByRole("main").getByRole("link", { name: "Talk" }).click()
  const shows = (name, text) => opened.sees(text, page.getByRole("status", { name }))
  return { ...opened, shows, transcript: page.getByRole("log") }
}

describe.skipIf(lacks("chromium", "flite", "pocketsphinx_continuous"))("the Talk view", () => {
  it("holds a spoken conversation with the local voice, breaks in on it, and exports it", async () => {
    const order = wav(silence(48_000, 1), speech("two coffees please", 48_000), silence(48_000, 1))
    const { page, press, sees, shows, transcript, reaches } = await call(order)
    // The WAV plays from when a microphone is opened. So that it speaks over the menu however slow the machine is,
    // the call begins on a silent stream, and choosing a device opens the real one.
    await page.evaluate(() => {
      navigator.mediaDevices.getUserMedia = async () => {
        delete navigator.mediaDevices.getUserMedia
        return new AudioContext().createMediaStreamDestination().stream
      }
    })
    await press("Start talking")
    await shows("Activity", "Speaking")
    await page.locator('.waveform [data-tone="good"][d^="M"]').waitFor({ state: "attached" })
    await page.getByLabel("Device").selectOption({ label: "Fake Audio Input 1" })

    await sees("interrupted after", transcript)
    await sees("two coffees please", transcript)
    await sees('{"item":"coffee","count":2}', transcript)
    await sees("That is 8 dollars.", transcript)
    await sees(/^first audio \d/, transcript)
    await page.getByLabel("Message").fill("yes please")
    await press("Send")
    await shows("Connection", "Ended")

    const save = async (name) => {
      const [download] = await Promise.all([page.waitForEvent("download"), press(name)])
      return readFileSync(await download.path())
    }
    const turns = JSON.parse(await save("Transcript"))
    expect(turns.map(({ role }) => role).join(" ")).toBe("assistant user tool assistant user tool assistant")
    expect(String(await save("Log"))).toContain("input_audio_buffer.speech_started")
    expect(decodeWav(await save("Recording")).samples.some((sample) => Math.abs(sample) > 0.1)).toBe(true)

    const { output } = await reaches("o", "finished")
    expect(output.order).toEqual({ item: "coffee", count: 2, dollars: 8 })
    expect(output.said.join().length).toBeLessThan(menu.length / 2)

    await page.getByRole("link", { name: "Open the run" }).click()
    const played = await page.locator("audio").evaluate(async (audio) => (await audio.play(), audio.duration))
    expect(played).toBeGreaterThan(3)
  })

  it("takes a turn by push to talk, from the keyboard", async () => {
    const { page, press, sees, shows, transcript } = await call(wav(silence(48_000, 1)))
    await page.getByRole("radio", { name: "Push to talk" }).check()
    await press("Start talking")
    await shows("Activity", "Speaking")
    await page.getByRole("button", { name: "Hold to talk" }).focus()
    await page.keyboard.down("Space")
    await shows("Activity", "Hearing you")
    await sees("interrupted after", transcript)
    await page.keyboard.up("Space")
    await transcript.locator('[data-role="user"]').waitFor()
    await press("Hang up")
    await shows("Connection", "Ended")
  })

  it("says what to do when the microphone is blocked", async () => {
    const { press, sees } = await call(undefined)
    await press("Start talking")
    await sees("The microphone is blocked. Allow it in this site's settings")
  })
})
