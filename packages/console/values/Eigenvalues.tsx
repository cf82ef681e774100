import { type ReactNode, useState } from "react"
import { Choices } from "../ui/Choices.tsx"
import { plural } from "../ui/format.ts"
import type { Polar } from "./exhibits.ts"

const [width, height, inset] = [360, 220, 18]
const scales = [
  { value: "plane", label: "Plane" },
  { value: "log", label: "Log" }
] as const

/** Nearer to the unit circle than this, rounding decides the side. */
const tolerance = 1e-9
const toneOf = ({ mu }: Polar) => (mu > tolerance ? "bad" : mu < -tolerance ? "good" : "busy")
const short = (value: number) => String(Number(value.toPrecision(4)))

/** From the logarithm, since the modulus may be far outside the range of a double. */
const modulus = (mu: number) => {
  if (mu === -Infinity || Math.abs(mu) < 9) return short(Math.exp(mu))
  const exponent = Math.floor(mu / Math.LN10 + 1e-5)
  return `${short(10 ** (mu / Math.LN10 - exponent))}e${exponent}`
}

interface Plot {
  readonly place: (eigenvalue: Polar) => readonly [number, number]
  readonly axes: ReactNode
}

const plane = (largest: number): Plot => {
  const [x, y] = [width / 2, height / 2]
  const reach = Math.max(0, largest)
  const radius = (mu: number) => (y - inset) * Math.exp(mu - reach)
  return {
    place: ({ mu, omega }) => [x + radius(mu) * Math.cos(omega), y - radius(mu) * Math.sin(omega)],
    axes: (
      <>
        <circle className="unit" cx={x} cy={y} r={radius(0)} />
        <path d={`M8 ${y}H${width - 8}M${x} 6V${height - 6}M${x + radius(reach)} ${y - 3}v6`} />
        <text x={width - 26} y={y - 6}>
          Re
        </text>
        <text x={x + 6} y={13}>
          Im
        </text>
        <text x={x + radius(reach) + 4} y={y + 14}>
          {modulus(reach)}
        </text>
      </>
    )
  }
}

/** The argument against the modulus on a log scale. Zero sits on the left edge. */
const logarithmic = (smallest: number, largest: number): Plot => {
  const [low, high] = [Math.min(-1, smallest), Math.max(1, largest)]
  const [left, right, bottom] = [44, width - inset, height - 30]
  const xOf = (mu: number) => Math.max(left - 12, left + ((mu - low) / (high - low)) * (right - left))
  const yOf = (omega: number) => inset + ((1 - omega / Math.PI) / 2) * (bottom - inset)
  return {
    place: ({ mu, omega }) => [xOf(mu), yOf(omega)],
    axes: (
      <>
        <rect className="unit" x={left - 12} y={inset} width={xOf(0) - left + 12} height={bottom - inset} />
        <path d={`M${left - 12} ${yOf(0)}H${right}M${left - 12} ${bottom}H${right}`} />
        {["π", "0", "−π"].map((label, index) => (
          <text key={label} x={8} y={yOf(Math.PI * (1 - index)) + 4}>
            {label}
          </text>
        ))}
        <text x={left - 12} y={height - 10}>
          {modulus(low)}
        </text>
        <text x={width / 2} y={height - 10} textAnchor="middle">
          |λ|
        </text>
        <text x={right} y={height - 10} textAnchor="end">
          {modulus(high)}
        </text>
      </>
    )
  }
}

/** Eigenvalues against the unit circle: in the complex plane, or by decade when they are too far apart for that. */
export const Eigenvalues = ({ eigenvalues }: { readonly eigenvalues: ReadonlyArray<Polar> }) => {
  const largest = eigenvalues.reduce((most, { mu }) => Math.max(most, mu), -Infinity)
  const smallest = eigenvalues.reduce((least, { mu }) => (mu > -Infinity ? Math.min(least, mu) : least), 0)
  const [scale, setScale] = useState<"plane" | "log">(largest > 5 || smallest < -12 ? "log" : "plane")
  const { place, axes } = scale === "plane" ? plane(largest) : logarithmic(smallest, largest)
  const outside = eigenvalues.filter(({ mu }) => mu > tolerance).length
  const summary = `${plural(eigenvalues.length, "eigenvalue")}, ${outside || "none"} outside the unit circle`
  return (
    <div className="plot">
      <svg viewBox={`0 0 ${width} ${height}`} role="img" aria-label={summary}>
        {axes}
        {eigenvalues.map((eigenvalue, index) => {
          const [x, y] = place(eigenvalue)
          return (
            <circle key={index} data-tone={toneOf(eigenvalue)} cx={x} cy={y} r={eigenvalues.length > 60 ? 2.5 : 4.5}>
              <title>{`|λ| = ${modulus(eigenvalue.mu)}, arg λ = ${short(eigenvalue.omega)}`}</title>
            </circle>
          )
        })}
      </svg>
      <footer>
        <span className="muted">{summary}</span>
        <Choices label="Scale" options={scales} value={scale} onChange={setScale} />
      </footer>
    </div>
  )
}
