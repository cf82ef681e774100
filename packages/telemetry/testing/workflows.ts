import { noteReader } from "../../../test/support/noteReader.ts"

/** The files of a run in which a step fails once, and then an agent reads a note in two model calls. */
export const busyFiles = async () => {
  const workflow = `name: busy
${await noteReader("private answer")}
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
