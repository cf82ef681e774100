import * as fc from "fast-check"
import { expect, it } from "vitest"
import { AudioError } from "../../audio/AudioError.ts"
import { split } from "../../audio/testing/signals.ts"
import { joinSamples } from "../pcm.ts"
import { tone } from "../testing/loopback.ts"
import { checksum, OggReader, OggWriter } from "./ogg.ts"
import { OggOpusDecoder, OggOpusEncoder } from "./oggOpus.ts"

const lengths = fc.array(fc.integer({ min: 1, max: 400 }), { minLength: 1, maxLength: 8 })
const packet = fc.oneof(
  fc.uint8Array(),
  fc.constantFrom(254, 255, 256, 510).map((n) => new Uint8Array(n).fill(7))
)

const speechPages = () => {
  const encoder = new OggOpusEncoder()
  const pages = [...[1, 2, 3].flatMap(() => encoder.push(tone(40))), ...encoder.end()]
  encoder.free()
  return pages
}

/** The samples, or the refusal. Any other exception fails the test. */
const attempt = (chunks: ReadonlyArray<Uint8Array>) => {
  const decoder = new OggOpusDecoder()
  try {
    const samples = joinSamples(chunks.map((chunk) => decoder.push(chunk)))
    decoder.end()
    return samples
  } catch (error) {
    if (error instanceof AudioError) return error
    throw error
  } finally {
    decoder.free()
  }
}

const sealed = (page: Buffer) => (page.writeInt32LE(checksum(page), 22), page)

it("reads back any packets, however the bytes are split", async () => {
  const property = fc.property(
    fc.array(fc.array(packet, { maxLength: 6 }), { minLength: 1 }),
    lengths,
    (pages, cuts) => {
      const [writer, reader] = [new OggWriter(), new OggReader()]
      const bytes = Buffer.concat(pages.map((packets, i) => writer.page(packets, i * 2 ** 33)))
      const read = split(bytes, cuts).flatMap((chunk) => reader.push(chunk))
      const hex = (packets: ReadonlyArray<Uint8Array>) => packets.map((packet) => Buffer.from(packet).toString("hex"))
      expect(read.map((page) => [hex(page.packets), page.granule])).toEqual(
        pages.map((page, i) => [hex(page), i * 2 ** 33])
      )
      expect(reader.unfinished).toBe(false)
    }
  )
  await fc.assert(property, { seed: 1 })
})

it("refuses any changed byte", async () => {
  const whole = Buffer.concat(speechPages())
  const property = fc.property(
    fc.nat(whole.length - 1),
    fc.integer({ min: 1, max: 255 }),
    lengths,
    (at, bits, cuts) => {
      const bytes = Buffer.from(whole)
      bytes[at] ^= bits
      expect(attempt(split(bytes, cuts))).toBeInstanceOf(AudioError)
    }
  )
  await fc.assert(property, { seed: 1, numRuns: 300 })
})

it("decodes or refuses damage that has a good checksum, and the codec is none the worse", async () => {
  const pages = speechPages()
  const before = attempt(pages)
  const outcomes = new Set<string>()
  const edits = fc.array(fc.tuple(fc.nat(pages.length - 1), fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 6 })
  const property = fc.property(edits, (edits) => {
    const copies = pages.map((page) => Buffer.from(page))
    for (const [page, at, byte] of edits) copies[page][at % copies[page].length] = byte
    outcomes.add(attempt(copies.map(sealed)).constructor.name)
  })
  await fc.assert(property, { seed: 1, numRuns: 1000 })
  expect(outcomes).toEqual(new Set(["Int16Array", "AudioError"]))
  expect(attempt(pages)).toEqual(before)
})

const afterHeaders = (...pages: Array<Array<Uint8Array>>) => {
  const headers = new OggReader().push(Buffer.concat(speechPages().slice(0, 2))).map((page) => [...page.packets])
  const writer = new OggWriter()
  return Buffer.concat([...headers, ...pages].map((packets) => writer.page(packets, 0)))
}

it("gives at most 120 ms for any packet that it takes", async () => {
  const property = fc.property(fc.uint8Array({ maxLength: 300, size: "max" }), (packet) => {
    const outcome = attempt([afterHeaders([packet])])
    return outcome instanceof AudioError || outcome.length <= 2880
  })
  await fc.assert(property, { seed: 1, numRuns: 300 })
})

it.each([
  ["a lost page", (pages) => pages.toSpliced(3, 1), "page 4 does not follow"],
  ["a repeated page", (pages) => pages.toSpliced(3, 0, pages[2]), "page 2 does not follow"],
  ["no first page", (pages) => pages.slice(2), "page 2 does not follow"],
  ["half a page", (pages) => [...pages.slice(0, 3), pages[3].subarray(0, 40)], "cut off"],
  ["another codec", () => [new OggWriter().page([Buffer.from("\x01vorbis".padEnd(30))], 0)], "not Opus"]
])("names %s", (_, damage, problem) => {
  expect(attempt(damage(speechPages())).message).toContain(problem)
})

it("refuses a packet that never ends", () => {
  const reader = new OggReader()
  const page = Buffer.concat([Buffer.from("OggS"), Buffer.alloc(22), Buffer.alloc(256 + 255 * 255, 255)])
  const push = (sequence: number) => {
    page[5] = sequence === 0 ? 2 : 1
    page.writeUInt32LE(sequence, 18)
    reader.push(sealed(page))
  }
  expect(() => Array.from({ length: 300 }, (_, i) => push(i))).toThrow("a packet is over")
})

it("refuses a chunk of a few bytes that unpacks to a quarter of an hour", () => {
  // One byte: two empty frames of 60 ms.
  const page = Array(255).fill(Uint8Array.of(0b00011_0_01))
  expect(attempt([afterHeaders(...Array(30).fill(page))]).message).toContain("over 10 minutes")
})
