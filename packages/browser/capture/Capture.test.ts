import { describe, expect, it } from "vitest"
import { analyzeWav } from "../../../services/audio/analyzeWav.ts"
import { rms, spectrum } from "../../../services/audio/features.ts"
import { sine } from "../../../services/audio/testing/signals.ts"
import { encodeWav } from "../../../services/audio/wav.ts"
import { lacksChromium } from "../../../test/support/chromium.ts"
import { bundle, openSite, STRICT } from "../testing/site.ts"

const tone = { microphone: encodeWav({ samples: sine(1000, 48_000, 2), sampleRate: 48_000 }), loop: true }
const raw = { echoCancellation: false, noiseSuppression: false, autoGainControl: false }

it("bundles with nothing from Effect or Node", async () => {
  const { moduleIds, imports } = await bundle
  expect(moduleIds.filter((id) => id.includes("node_modules") && !id.includes("fft.js"))).toEqual([])
  expect(imports).toEqual([])
})

describe.skipIf(lacksChromium())("Capture", () => {
  it.for([
    { name: "with no set-up", engine: "worklet", violations: [] },
    { name: "under a strict policy", policy: STRICT, workletUrl: "/worklet.js", engine: "worklet", violations: [] },
    { name: "when a policy blocks the worklet", policy: STRICT, engine: "script-processor" }
  ])("takes the microphone at the asked rate $name", async ({ policy, workletUrl, engine, violations }) => {
    const { page } = await openSite({ ...tone, policy })
    const got = await page.evaluate(
      async (options) => {
        const [chunks, states] = [[], []]
        const onChunk = ({ position, samples }) => chunks.push({ position, samples: [...samples] })
        const capture = new effectoon.Capture({ ...options, onChunk, onState: (state) => states.push(state) })
        await capture.start()
        let levels
        await until(() => chunks.length >= 40 && Math.abs((levels = capture.levels()).rmsDb + 9.03) < 0.2)
        const { engine } = capture
        await capture.stop()
        levels = { ...levels, waveform: [...levels.waveform], spectrum: [...levels.spectrum] }
        return { chunks, states, engine, levels, violations: window.violations }
      },
      { ...raw, sampleRate: 16_000, chunkMs: 20, workletUrl }
    )
    expect(got).toMatchObject({ engine, states: ["starting", "active", "stopping", "inactive"] })
    if (violations) expect(got.violations).toEqual(violations)
    expect(got.chunks.map((c) => [c.position, c.samples.length])).toEqual(got.chunks.map((_, i) => [320 * i, 320]))
    const samples = Float32Array.from(got.chunks.flatMap((chunk) => chunk.samples.map((level) => level / 0x8000)))
    const { dominantHz } = await analyzeWav([encodeWav({ samples, sampleRate: 16_000 })])
    expect(Math.abs(dominantHz - 1000)).toBeLessThan(15)

    const waveform = Float32Array.from(got.levels.waveform)
    expect(got.levels.rmsDb).toBeCloseTo(20 * Math.log10(rms(waveform)), 6)
    expect(got.levels.peakDb).toBeCloseTo(-6, 0)
    spectrum({ size: 1024 })(waveform).forEach((value, bin) => expect(got.levels.spectrum[bin]).toBeCloseTo(value, 6))
    const strongest = got.levels.spectrum.indexOf(Math.max(...got.levels.spectrum))
    expect(Math.abs(strongest * got.levels.binHz - 1000)).toBeLessThan(got.levels.binHz)
  })

  it("loses and doubles no sample while the page is frozen", async () => {
    const { page } = await openSite(tone)
    const { samples, rate } = await page.evaluate(async () => {
      // The fake device drops audio on a busy machine, so a ramp on the audio thread's own clock stands in for it.
      AudioContext.prototype.createMediaStreamSource = function () {
        const buffer = this.createBuffer(1, 30_000, this.sampleRate)
        buffer.getChannelData(0).set(Float32Array.from({ length: 30_000 }, (_, i) => (i + 1) / 0x8000))
        const node = new AudioBufferSourceNode(this, { buffer, loop: true })
        node.start()
        return node
      }
      const samples = []
      const rate = new AudioContext().sampleRate
      const capture = new effectoon.Capture({ sampleRate: rate, onChunk: (chunk) => samples.push(...chunk.samples) })
      await capture.start()
      await until(() => samples.length > 5000)
      for (const end = performance.now() + 700; performance.now() < end;);
      await capture.stop()
      return { samples, rate }
    })
    const ramp = samples.slice(samples.findIndex(Boolean), samples.findLastIndex(Boolean))
    expect(ramp.length).toBeGreaterThan(rate / 4)
    expect(ramp.filter((level, i) => i > 0 && level !== (ramp[i - 1] % 30_000) + 1)).toEqual([])
  })

  it("mutes to silence and pauses to nothing, in the compressed recording too", async () => {
    const { page } = await openSite(tone)
    const got = await page.evaluate(async (raw) => {
      const [loud, positions, states, parts] = [[], [], [], []]
      const capture = new effectoon.Capture({
        ...raw,
        compressed: { onPart: (part) => parts.push(part) },
        onState: (state) => states.push(state),
        onChunk: ({ samples, position }) => (loud.push(samples.some(Boolean)), positions.push(position))
      })
      const run = (isLoud) => until(() => loud.length >= 12 && loud.slice(-12).every((value) => value === isLoud))
      await capture.start()
      await run(true)
      capture.muted = true
      await run(false)
      await capture.pause()
      const atPause = loud.length
      await new Promise((resolve) => setTimeout(resolve, 1500))
      const inPause = loud.length - atPause
      capture.muted = false
      capture.resume()
      await run(true)
      const recording = await capture.stop()
      const audio = await new OfflineAudioContext(1, 1, 24_000).decodeAudioData(await recording.arrayBuffer())
      const blocks = Array.from({ length: audio.length / 960 }, (_, i) =>
        audio.getChannelData(0).subarray(960 * i, 960 * (i + 1))
      )
      const shape = blocks.map((block) => (block.some((sample) => sample > 0.1) ? "#" : "_")).join("")
      return { inPause, positions, states, shape, type: recording.type, spare: recording.size - new Blob(parts).size }
    }, raw)
    expect(got).toMatchObject({ inPause: 0, type: "audio/webm;codecs=opus", spare: 0 })
    expect(got.states).toEqual(["starting", "active", "paused", "active", "stopping", "inactive"])
    expect(got.positions).toEqual(got.positions.map((_, i) => 960 * i))
    expect(got.shape).toMatch(/#{6}_{6,}#+/)
    expect(Math.abs(got.shape.length - got.positions.length)).toBeLessThan(20)
  })

  it("moves to the default microphone when the chosen one goes, and back when it returns", async () => {
    const { page } = await openSite(tone)
    const got = await page.evaluate(async (raw) => {
      const [, first, second] = await effectoon.listMicrophones()
      // Chromium cannot unplug a fake device, so this does to the page what unplugging would.
      const devices = navigator.mediaDevices
      const [open, tracks, absent] = [devices.getUserMedia.bind(devices), [], new Set()]
      devices.getUserMedia = async ({ audio }) => {
        const stream = await open({ audio: absent.has(audio.deviceId?.exact) ? { deviceId: { exact: "?" } } : audio })
        tracks.push(...stream.getTracks())
        return stream
      }
      const unplug = (id) => (absent.add(id), tracks.at(-1).stop(), tracks.at(-1).dispatchEvent(new Event("ended")))
      const plug = (id) => (absent.delete(id), devices.dispatchEvent(new Event("devicechange")))

      const [labels, errors, chunks] = [[], [], []]
      const capture = new effectoon.Capture({
        ...raw,
        deviceId: first.deviceId,
        onDevice: (device) => labels.push(device?.label ?? null),
        onError: (error) => errors.push(error.code),
        onChunk: (chunk) => chunks.push(chunk)
      })
      const hears = (sound, from = chunks.length + 5) =>
        until(() => chunks.length > from && chunks.at(-1).samples.some(Boolean) === sound)
      await capture.start()
      await capture.setDevice(second.deviceId)
      await capture.setDevice("unknown").catch((error) => errors.push(error.code))
      await hears(true)
      unplug(second.deviceId)
      await until(() => capture.device)
      await hears(true)
      unplug(undefined)
      await until(() => errors.length === 2)
      await hears(false)
      plug(second.deviceId)
      await hears(true)
      await capture.stop()
      const live = tracks.filter((track) => track.readyState === "live").length
      return { labels, errors, live, inOrder: chunks.every(({ position }, i) => position === 960 * i) }
    }, raw)
    const [one, two, usual] = ["Fake Audio Input 1", "Fake Audio Input 2", "Fake Default Audio Input"]
    expect(got).toEqual({
      labels: [one, two, null, usual, null, two],
      errors: ["MICROPHONE_MISSING", "MICROPHONE_MISSING"],
      live: 0,
      inOrder: true
    })
  })

  it("says what is wrong, and is left ready to start again", async () => {
    const { page, context } = await openSite()
    const attempt = (options) =>
      page.evaluate(async (options) => {
        const capture = new effectoon.Capture(options)
        const error = await capture.start().catch((error) => error)
        return `${capture.state} ${error.code}: ${error.message}`
      }, options)
    expect(await page.evaluate(() => effectoon.requestMicrophone())).toBe(false)
    expect(await page.evaluate(() => effectoon.microphonePermission())).not.toBe("granted")
    expect(await attempt({})).toMatch(/^inactive MICROPHONE_DENIED: .* site's settings/)

    await context.grantPermissions(["microphone"])
    expect(await page.evaluate(() => effectoon.microphonePermission())).toBe("granted")
    expect(await page.evaluate(() => effectoon.requestMicrophone())).toBe(true)
    expect(await attempt({ deviceId: "unknown" })).toMatch(/^inactive MICROPHONE_MISSING/)
    expect(await attempt({ workletUrl: "/nothing.js" })).toMatch(/^inactive WORKLET_UNAVAILABLE: .*\/nothing.js/)
    expect(await attempt({ workletUrl: "/helpers.js" })).toMatch(/^inactive WORKLET_UNAVAILABLE/)
    expect(await attempt({ compressed: { mimeType: "audio/x" } })).toMatch(/^inactive BROWSER_UNSUPPORTED: .*audio\/x/)
    await expect(attempt({ chunkMs: 0 })).rejects.toThrow("chunkMs must be a whole number from 5 to 1000, not 0")

    const raced = await page.evaluate(async () => {
      const states = []
      const capture = new effectoon.Capture({ onState: (state) => states.push(state) })
      const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices)
      const late = Promise.withResolvers<MediaStream>()
      navigator.mediaDevices.getUserMedia = (asked) => (
        late.resolve(open(asked)),
        capture.stop().then(() => late.promise)
      )
      await capture.start()
      navigator.mediaDevices.getUserMedia = open
      await capture.start()
      const twice = await capture.start().catch((error) => error.code)
      await Promise.all([capture.stop(), capture.stop()])
      return { states: states.join(" "), twice, leaked: (await late.promise).active }
    })
    const states = "starting stopping inactive starting active stopping inactive"
    expect(raced).toEqual({ states, twice: "WRONG_STATE", leaked: false })

    await page.goto("about:blank")
    await page.addScriptTag({ content: (await bundle).code })
    expect(await attempt({})).toMatch(/^inactive BROWSER_UNSUPPORTED: .*HTTPS/)
  })
})
