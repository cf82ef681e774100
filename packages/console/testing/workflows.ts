import { readFileSync } from "node:fs"
import { join } from "node:path"
import { calls, modelServer } from "../../../services/agents/testing/modelServer.ts"

const example = (path: string) => readFileSync(join(import.meta.dirname, "../../../examples", path), "utf8")

/** What the agent of `release` says: it reads a file, and then writes the notes. */
export const releaseModel = (
  notes = "Runs now resume from their last finished step, and the console has a dark theme."
) =>
  modelServer([({ messages }) => (messages.at(-1).role === "tool" ? notes : calls(["read", { path: "CHANGES.md" }]))])

export const release = (modelUrl: string) => ({
  "CHANGES.md": "- Resume from the last finished step\n- Dark theme\n",
  "release.toon": `name: release
description: Builds, tests and publishes a version.
agents:
  writer:
    type: api
    provider: openai-compatible
    model: stand-in
    baseURL: "${modelUrl}/v1"
    tools[1]: read
input:
  version: string
  channel: stable | beta
  notify: "string[]?"
steps:
  - id: build
    run: |
      await new Promise((resolve) => setTimeout(resolve, 400))
      return { files: 42, bytes: 1830400 }
  - kind: parallel
    children:
      - id: test
        retry:
          maxAttempts: 3
          initialDelay: 200ms
        run: |
          await new Promise((resolve) => setTimeout(resolve, 350))
          if (attempt === 1) throw new Error("The registry did not answer")
          return { passed: 318 }
      - id: lint
        run: |
          await new Promise((resolve) => setTimeout(resolve, 250))
          return { warnings: 0 }
      - id: notes
        agent: writer
        prompt: "Read CHANGES.md, and write the release notes of {input.version} in one sentence."
        scorers:
          brevity:
            run: "return { score: 1 - output.length / 800, reason: output.length + ' characters' }"
  - kind: approval
    id: ship
    request:
      title: "Publish {input.version} to {input.channel}?"
      summary: "{test.passed} tests passed. {notes}"
      metadata:
        files: "{build.files}"
        warnings: "{lint.warnings}"
  - kind: branch
    condition: "{input.channel} == 'stable'"
    then:
      - id: publish
        value: "Published {input.version}: {ship.note}"
    else:
      - id: tag-beta
        value: "Tagged {input.version}"
`
})

export const stability = `name: stability
steps:
  - kind: each
    id: gains
    items: "{[0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.05, 1.15]}"
    as: gain
    maxConcurrency: 3
    children:
      - id: settle
        run: "await new Promise((resolve) => setTimeout(resolve, 100 + (index % 3) * 90))"
      - id: multipliers
        tool: numerics.periodicEigenvalues
        with:
          matrices: "{[[0, 1, 2, 3, 4, 5, 6].map((i) => [0, 1, 2, 3, 4, 5, 6].map((j) => gain * 0.6 * Math.sin(i * i + 3 * j * j + i * j)))]}"
`

export const backup = `name: backup
alerts:
  broken:
    on: failure
    severity: critical
    webhookEnv: UNSET_WEBHOOK
steps:
  - id: dump
    value: 1
  - id: upload
    run: |
      const fs = await import("node:fs")
      if (!fs.existsSync("bucket")) throw new Error("The bucket does not exist")
      return "uploaded"
`

/** The example of a spoken order, with a caller in place of its recording. */
export const cafe = {
  "barista.ts": example("order/barista.ts"),
  "till.ts": example("order/till.ts"),
  "order.toon": example("order/workflow.toon").replace("audio: customer.wav", "line: client")
}
