import { onTestFinished } from "vitest"
import { calls, modelServer } from "../../../services/agents/testing/modelServer.ts"

/** The files of a run in which a step fails once, and then an agent reads a note in two model calls. */
export const busyFiles = async () => {
  const model = await modelServer([calls(["read", { path: "note.txt" }]), "private answer"])
  onTestFinished(() => model.mock.stop())
  const workflow = `name: busy
agents:
  reader:
    type: openai
    model: small
    baseURL: "${model.url}/v1"
    tools[1]: read
steps[2]:
  - id: flaky
    retry:
      maxAttempts: 2
      initialDelay: 1ms
    run: |
      if (attempt === 1) throw new Error("not yet")
  - id: ask
    agent: reader
    prompt: private prompt
`
  return { "w.toon": workflow, "note.txt": "private note" }
}

export const gated = `name: gated
steps[3]:
  - id: before
    value: 1
  - kind: approval
    id: gate
    request:
      title: Go on?
  - id: after
    value: 2
`
