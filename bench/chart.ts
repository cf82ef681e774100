// Draws the peers suite's rates: node bench/chart.ts FIGURES.json [CHART.svg]
import { mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import type { Saved } from "./figures.ts"
import type { RateFigure } from "./peers/entrants.ts"

const [width, margin, labelWidth, valueWidth, rowHeight] = [880, 20, 205, 64, 24]
const headings = { full: "Survives a power cut", normal: "Survives a crash" }

// It paints its own background, because a page's theme need not be the system's.
const style = `
  svg { --page: #ffffff; --ink: #1f2328; --soft: #59636e; --ours: #0969da; --peer: #9aa4af }
  @media (prefers-color-scheme: dark) {
    svg { --page: #0d1117; --ink: #f0f6fc; --soft: #9198a1; --ours: #4493f8; --peer: #59636e }
  }
  text { font: 13px system-ui, sans-serif; fill: var(--ink) }
  .title { font-size: 15px; font-weight: 600 } .note { font-size: 12px; fill: var(--soft) } text.ours { font-weight: 600 }
  .page { fill: var(--page) } rect.ours { fill: var(--ours) } rect.peer { fill: var(--peer) }
  rect.bare { fill: none; stroke: var(--peer) } line { stroke: var(--ink); opacity: 0.6 }`

const escape = (words: string) => words.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`)
const text = (x: number, y: number, kind: string, words: string) =>
  `<text x="${x}" y="${y}" class="${kind}">${escape(words)}</text>`

const draw = (rates: Array<RateFigure>, machine: string) => {
  const loads = [...Map.groupBy(rates, ({ bar }) => bar.load)]
  const panelWidth = (width - 2 * margin - labelWidth) / loads.length
  // One scale for all panels, so that any two bars can be compared.
  const most = Math.max(...rates.map(({ bar }) => bar.range[1]))
  const lengthOf = (rate: number) => Math.max(1, Math.round((rate / most) * (panelWidth - valueWidth)))
  const leftOf = (panel: number) => margin + labelWidth + panel * panelWidth

  const barOf = ({ value, bar }: RateFigure, x: number, y: number) => {
    const [slowest, fastest] = [x + lengthOf(bar.range[0]), x + lengthOf(bar.range[1])]
    return [
      `<rect x="${x}" y="${y - 13}" width="${lengthOf(value)}" height="16" rx="2" class="${bar.side}"/>`,
      `<line x1="${slowest}" x2="${fastest}" y1="${y - 5}" y2="${y - 5}"/>`,
      text(fastest + 6, y, bar.side, value.toLocaleString("en", { maximumSignificantDigits: 3 }))
    ]
  }

  let y = margin + 14
  const parts = [
    text(margin, y, "title", "Steps a second"),
    ...loads.map(([load], i) => text(leftOf(i), y, "title", load))
  ]
  for (const [durability, group] of Map.groupBy(rates, ({ bar }) => bar.durability)) {
    parts.push(text(margin, (y += rowHeight + 8), "note", headings[durability]))
    for (const [name, row] of Map.groupBy(group, ({ bar }) => bar.name)) {
      parts.push(text(margin, (y += rowHeight), row[0]!.bar.side, name))
      for (const rate of row) parts.push(...barOf(rate, leftOf(loads.findIndex(([load]) => load === rate.bar.load)), y))
    }
  }
  parts.push(
    text(
      margin,
      (y += rowHeight + 10),
      "note",
      "Steps do no work. A bar is the median round, and its line runs from the slowest to the fastest."
    )
  )
  parts.push(text(margin, (y += 18), "note", machine))

  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" viewBox="0 0 ${width} ${y + margin}" role="img">`,
    "<title>Steps a second of Effectoon and other durable workflow engines</title>",
    `<style>${style}\n</style>`,
    `<rect width="100%" height="100%" rx="8" class="page"/>`,
    ...parts,
    "</svg>\n"
  ].join("\n")
}

const [source, target = join(import.meta.dirname, "../docs/images/performance.svg")] = process.argv.slice(2)
const saved: Saved | undefined = source ? JSON.parse(readFileSync(source, "utf8")) : undefined
if (!saved?.suites?.peers) {
  console.error("Name a file of figures, as written by: npm run bench -- peers --json FILE")
  process.exit(4)
}
mkdirSync(dirname(target), { recursive: true })
writeFileSync(
  target,
  draw(
    saved.suites.peers.filter((figure): figure is RateFigure => "bar" in figure),
    saved.machine
  )
)
