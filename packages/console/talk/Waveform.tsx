import { useEffect, useRef } from "react"
import type { Levels, Talk } from "../../browser/index.ts"

const [bars, step, height, everyMs] = [64, 5, 96, 50]
const floorDb = -60

const loudness = (levels: Levels | undefined) => Math.max(0, 1 - (levels?.rmsDb ?? floorDb) / floorDb) ** 2

const pathOf = (levels: ReadonlyArray<number>) =>
  levels
    .map((level, index) =>
      level > 0 ? `M${step * (index + 0.5)} ${(height / 2) * (1 - level)}v${height * level}` : ""
    )
    .join("")

/** The last three seconds of both voices. It draws outside React, since it changes twenty times a second. */
export const Waveform = ({ talk, isOn }: { readonly talk: Talk; readonly isOn: boolean }) => {
  const paths = { microphone: useRef<SVGPathElement>(null), speaker: useRef<SVGPathElement>(null) }
  useEffect(() => {
    if (!isOn) return
    const recent = { microphone: Array<number>(bars).fill(0), speaker: Array<number>(bars).fill(0) }
    const timer = setInterval(() => {
      const levels = talk.levels()
      for (const side of ["microphone", "speaker"] as const) {
        recent[side] = [...recent[side].slice(1), loudness(levels[side])]
        paths[side].current?.setAttribute("d", pathOf(recent[side]))
      }
    }, everyMs)
    return () => clearInterval(timer)
  }, [talk, isOn])
  return (
    <svg className="waveform" viewBox={`0 0 ${bars * step} ${height}`} role="img" aria-label="The level of both voices">
      <path data-tone="quiet" d={pathOf(Array<number>(bars).fill(0.001))} />
      <path data-tone="good" ref={paths.speaker} />
      <path data-tone="accent" ref={paths.microphone} />
    </svg>
  )
}
