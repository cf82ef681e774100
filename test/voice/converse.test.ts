import { readFileSync } from "node:fs"
import { describe, expect, it } from "vitest"
import { decodeWav } from "../../services/audio/wav.ts"
import { eventually, project } from "../support/cli.ts"
import { lacks } from "../support/programs.ts"
import { openAi, outline, saying, withKey } from "./support.ts"

const till = (needsApproval) => `
import * as Schema from "effect/Schema"
import { defineTool } from "effectoon"
import { appendFileSync } from "node:fs"
export const price = defineTool({
  name: "price",
  description: "A price",
  input: Schema.Struct({ item: Schema.String }),
  needsApproval: ${needsApproval},
  execute: ({ item }) => (appendFileSync("calls.txt", item + "\\n"), { dollars: 3 })
})`

const workflow = (voices, keys = "") => `name: shop
imports:
  tools[1]{from,use}:
    ./till.ts,price
${voices}steps:
  - id: order
    converse: "Serve {guest.toUpperCase()} at {input.shop}."
    voice: counter
    variables:
      guest: ada
    tools: price
    audio: in.wav
    output:
      item: string
${keys}`

const askPrice = { toolCalls: [{ name: "price", arguments: { item: "tea" } }] }
const end = { toolCalls: [{ name: "end_conversation", arguments: { output: { item: "tea" } } }] }
const log = ".effectoon/executions/r/logs/stream.ndjson"
const run = ["run", "w.toon", "--run-id", "r", "--input", '{"shop": "{guest}"}']

describe.skipIf(lacks("flite"))("a conversation, through the command", () => {
  it("resumes after a kill with its context, and repeats no tool", async () => {
    const { server, voices } = await openAi({
      transcripts: ["a tea", "yes"],
      replies: [askPrice, { text: "Three dollars. Is that fine?" }, end, { text: "Bye." }]
    })
    const keys = "    saveTo: out/call.wav\n    transcriptTo: out/call.json\n"
    const files = { "w.toon": workflow(voices, keys), "till.ts": till(false), "in.wav": saying("a tea", "yes I do") }
    const shop = project(files, withKey)

    const first = shop.start(...run)
    await eventually(() => shop.read(log).includes("assistant: Three"))
    first.child.kill("SIGKILL")
    expect((await first.done).signal).toBe("SIGKILL")

    const { status, output } = await shop.json("resume", "r")
    expect([status, output.output, output.endedBy]).toEqual(["finished", { item: "tea" }, "assistant"])
    const before = ["user: a tea", "tool: price", "assistant: Three dollars. Is that fine?"]
    expect(outline(output.transcript)).toEqual([...before, "user: yes", "tool: end_conversation", "assistant: Bye."])
    expect(shop.lines("calls.txt")).toEqual(["tea"])

    expect(server.violations).toEqual([])
    const [, { session, items }] = server.sessions
    expect(session.instructions).toBe("Serve ADA at {guest}.")
    expect(JSON.stringify(items.slice(0, 4))).toMatch(/a tea.*price.*dollars.*Three dollars/)
    expect(JSON.parse(shop.read("out/call.json"))).toEqual(output.transcript)
    expect(decodeWav(readFileSync(shop.path("out/call.wav"))).samples.length).toBeGreaterThan(48_000)
    const usage = await shop.events("r", "--type", "TokenUsageReported")
    expect(usage.at(-1)).toMatchObject({ agent: "counter", inputTokens: 10, outputTokens: 5 })
  })

  it("carries on after a failure, and starts afresh after an end with no output", async () => {
    const nothing = { text: "Hm." }
    const { server, voices } = await openAi({
      transcripts: ["a tea", "yes", "a tea again"],
      replies: [askPrice, { text: "Three dollars. Is that fine?" }, nothing, nothing, nothing, end, { text: "Bye." }]
    })
    const files = { "w.toon": workflow(voices), "till.ts": till(false), "in.wav": saying("a tea", "yes I do") }
    const shop = project(files, withKey)
    const first = shop.json(...run)
    await eventually(() => shop.read(log).includes("assistant: Three"))
    server.refusals.push({ status: 401 })
    server.clients[0].drop()
    expect((await first).error.code).toBe("VOICE_AUTH")

    expect((await shop.json("resume", "r")).error.code).toBe("CONVERSATION_OUTPUT_INVALID")
    expect(JSON.stringify(server.sessions[1].items)).toMatch(/a tea.*price.*Three dollars.*yes/)
    expect(shop.lines("calls.txt")).toEqual(["tea"])

    const { output } = await shop.json("resume", "r")
    expect(outline(output.transcript)).toEqual(["user: a tea again", "tool: end_conversation", "assistant: Bye."])
  })

  it("parks for a tool's approval, and carries on from the open call", async () => {
    const { server, voices } = await openAi({ transcripts: ["a tea"], replies: [askPrice, end, { text: "Bye." }] })
    const shop = project({ "w.toon": workflow(voices), "till.ts": till(true), "in.wav": saying("a tea") }, withKey)
    expect(await shop.json(...run)).toMatchObject({ code: 3, status: "waiting-approval" })
    expect(shop.lines("calls.txt")).toEqual([])

    const { output } = await shop.json("approve", "r")
    expect(outline(output.transcript)).toEqual([
      "user: a tea",
      "tool: price",
      "tool: end_conversation",
      "assistant: Bye."
    ])
    expect([shop.lines("calls.txt"), server.violations]).toEqual([["tea"], []])
  })

  it.skipIf(lacks("pocketsphinx_continuous"))("lets a mock stand in for a cascade's agent", async () => {
    const voices = `agents:
  clerk:
    type: anthropic
    model: any
voices:
  counter:
    type: local
    phrases[2]: one tea,yes please
`
    const shop = project({
      "w.toon": workflow(voices, "    agent: clerk\n"),
      "till.ts": till(false),
      "in.wav": saying("one tea", "yes please"),
      "mock.json": JSON.stringify({ order: ["Sure?", { item: "tea" }] })
    })
    expect(await shop.cli(...run)).toMatchObject({ code: 4, stderr: expect.stringContaining("ANTHROPIC_API_KEY") })
    const { output } = await shop.json(...run, "--mock", "mock.json")
    expect(output.output).toEqual({ item: "tea" })
    expect(outline(output.transcript)).toEqual([
      "user: one tea",
      "assistant: Sure?",
      "user: yes please",
      "tool: end_conversation"
    ])
  })
})
