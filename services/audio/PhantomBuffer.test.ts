import * as fc from "fast-check"
import { expect, it } from "vitest"
import { PhantomBuffer } from "./PhantomBuffer.ts"

const counting = (from, length) => Float32Array.from({ length }, (_, i) => from + i)

it("shows each reader every sample in order, in views of one array, and never overwrites an unread one", async () => {
  const steps = fc.array(fc.tuple(fc.nat(3), fc.nat(20), fc.nat(20)), { minLength: 60 })
  const property = fc.property(fc.integer({ min: 1, max: 12 }), fc.nat(12), steps, (maxView, extra, steps) => {
    const ring = new PhantomBuffer(maxView + extra, maxView)
    const storage = ring.acquire(0).buffer
    const readers = [ring.addReader(), ring.addReader()]
    for (const [who, wanted, used] of steps) {
      const length = wanted % (maxView + 1)
      const room = ring.capacity - Math.max(...readers.map((reader) => reader.available))
      if (who === 3) {
        expect(ring.write(counting(ring.written, wanted))).toBe(Math.min(wanted, room))
        continue
      }
      const side = readers[who] ?? ring
      const view = side.acquire(length)
      expect(view !== undefined).toBe(length <= (side === ring ? room : side.available))
      if (view === undefined) continue
      expect(view.buffer).toBe(storage)
      if (side === ring) view.set(counting(ring.written, length))
      else expect(view).toEqual(counting(side.position, length))
      side.release(Math.min(used, length))
    }
  })
  await fc.assert(property, { seed: 1, numRuns: 300 })
})

it("adds readers from now or from the start, frees the writer when one closes, and resets", () => {
  const ring = new PhantomBuffer(4, 4)
  ring.write(counting(0, 3))
  const [late, early] = [ring.addReader(), ring.addReader({ fromStart: true })]
  expect([late.available, early.available, ring.free]).toEqual([0, 3, 1])
  early.close()
  expect(ring.write(counting(3, 9))).toBe(4)
  expect(late.acquire(4)).toEqual(counting(3, 4))
  expect(early.acquire(1)).toBeUndefined()
  expect(() => ring.addReader({ fromStart: true })).toThrow(/overwritten/)
  ring.reset()
  expect([ring.written, late.position, ring.free]).toEqual([0, 0, 4])
})

it("refuses a view past the phantom zone, and the release of what was never there", () => {
  const ring = new PhantomBuffer(8, 2)
  expect(() => ring.acquire(3)).toThrow(/0 to 2, not 3/)
  expect(() => ring.release(1)).toThrow(/released/)
  expect(() => ring.addReader().release(1)).toThrow(/released/)
})
