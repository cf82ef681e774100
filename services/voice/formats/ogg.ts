import { AudioError } from "../../audio/AudioError.ts"

// The Ogg container, as RFC 3533 defines it, for one logical stream at a time.

const HEADER_BYTES = 27
const CONTINUED = 1
const BEGINS = 2
const ENDS = 4
/** Cover art makes a comment header large. */
const MAX_PACKET_BYTES = 16 << 20

// Not zlib's CRC-32: this one shifts the other way and starts from zero.
const crcTable = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0)
  return crc
})

/** Of a whole page, with its own checksum field taken as zero. */
export const checksum = (page: Uint8Array): number => {
  let crc = 0
  for (let i = 0; i < page.length; i++) crc = (crc << 8) ^ crcTable[(crc >>> 24) ^ (i >= 22 && i < 26 ? 0 : page[i]!)]!
  return crc
}

export class OggWriter {
  #sequence = 0

  /** The packets must fit one page: 255 segments, of which a packet takes one more than it has whole 255 bytes. */
  page(packets: ReadonlyArray<Uint8Array>, granule: number, ends = false): Buffer {
    const lacing = packets.flatMap(({ length }) => [...Array<number>(Math.floor(length / 255)).fill(255), length % 255])
    const page = Buffer.concat([Buffer.alloc(HEADER_BYTES), Uint8Array.from(lacing), ...packets])
    page.write("OggS")
    page.writeUInt8((this.#sequence === 0 ? BEGINS : 0) | (ends ? ENDS : 0), 5)
    page.writeBigInt64LE(BigInt(granule), 6)
    // A fixed serial number, so that the same speech gives the same bytes and is stored once.
    page.writeUInt32LE(1, 14)
    page.writeUInt32LE(this.#sequence++, 18)
    page.writeUInt8(lacing.length, 26)
    page.writeInt32LE(checksum(page), 22)
    return page
  }
}

export interface OggPage {
  /** Those that end on this page. */
  readonly packets: ReadonlyArray<Buffer>
  readonly granule: number
  readonly begins: boolean
  readonly ends: boolean
}

const damaged = (problem: string) => new AudioError("AUDIO_INVALID", `The Ogg stream is damaged: ${problem}`)

/** Reads pages from chunks that may split at any byte. */
export class OggReader {
  #held: Buffer = Buffer.alloc(0)
  #expected: { readonly serial: number; readonly sequence: number } | undefined
  #pieces: Array<Buffer> = []
  #pieceBytes = 0

  /** Whether the input so far stops short of the end of a page or packet. */
  get unfinished(): boolean {
    return this.#held.length > 0 || this.#pieces.length > 0
  }

  push(chunk: Uint8Array): Array<OggPage> {
    const pages: Array<OggPage> = []
    let rest = Buffer.concat([this.#held, chunk])
    while (rest.length >= HEADER_BYTES) {
      if (rest.toString("latin1", 0, 5) !== "OggS\0") throw damaged('a page does not start with "OggS"')
      const bodyAt = HEADER_BYTES + rest.readUInt8(26)
      const length = rest.subarray(HEADER_BYTES, bodyAt).reduce((sum, segment) => sum + segment, bodyAt)
      if (rest.length < length) break
      pages.push(this.#read(rest.subarray(0, length), bodyAt))
      rest = rest.subarray(length)
    }
    this.#held = rest
    return pages
  }

  #read(page: Buffer, bodyAt: number): OggPage {
    const flags = page.readUInt8(5)
    const serial = page.readUInt32LE(14)
    const sequence = page.readUInt32LE(18)
    const begins = (flags & BEGINS) !== 0
    if (page.readInt32LE(22) !== checksum(page)) throw damaged(`page ${sequence} fails its checksum`)
    const follows = begins || (serial === this.#expected?.serial && sequence === this.#expected.sequence)
    if (!follows || ((flags & CONTINUED) !== 0) !== this.#pieces.length > 0) {
      throw damaged(`page ${sequence} does not follow the one before it`)
    }
    this.#expected = { serial, sequence: sequence + 1 }

    const packets: Array<Buffer> = []
    let at = bodyAt
    for (const segment of page.subarray(HEADER_BYTES, bodyAt)) {
      this.#pieces.push(page.subarray(at, (at += segment)))
      if ((this.#pieceBytes += segment) > MAX_PACKET_BYTES) throw damaged(`a packet is over ${MAX_PACKET_BYTES} bytes`)
      if (segment === 255) continue
      packets.push(Buffer.concat(this.#pieces.splice(0)))
      this.#pieceBytes = 0
    }
    return { packets, granule: Number(page.readBigInt64LE(6)), begins, ends: (flags & ENDS) !== 0 }
  }
}
