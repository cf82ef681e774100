export const greet = `name: greet
input:
  name: string
steps[2]:
  - id: hello
    value: "Hello, {input.name}"
  - id: loud
    run: return hello.toUpperCase()
`

export const gate = `name: gate
steps[3]:
  - id: before
    value: 1
  - kind: approval
    id: ship
    request:
      title: Ship it?
  - id: after
    value: "{ship.note}"
`

export const listening = `name: listening
steps[1]:
  - kind: signal
    id: go
    output:
      n: number
`

/** One step, of these lines of code. */
export const running = (name, ...lines) =>
  `name: ${name}\nsteps[1]:\n  - id: work\n    run: |\n${lines.map((line) => `      ${line}\n`).join("")}`

/** Notes each attempt in `attempts`, and ends once there is a file `go`. */
export const held = running(
  "held",
  'const fs = await import("node:fs")',
  'fs.appendFileSync("attempts", "started\\n")',
  'while (!fs.existsSync("go")) await new Promise((resolve) => setTimeout(resolve, 20))',
  'return "done"'
)
