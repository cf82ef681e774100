import * as Effect from "effect/Effect"
import { execFile } from "node:child_process"
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { promisify } from "node:util"
import { transform } from "sucrase"
import { describe, expect, it } from "vitest"
import { family } from "../../dsl/Graph.ts"
import { loadWorkflow } from "../../runtime/loading/Workflows.ts"
import { entries } from "../../scripts/build/entries.ts"
import { commit, git } from "../../services/workspace/testing/repositories.ts"
import { bin } from "../support/cli.ts"
import { scratch } from "../support/folders.ts"
import { lacks } from "../support/programs.ts"
import { commandsOf, pages, root, sampleOf } from "./pages.ts"

const needs = { "docs/voice.md": ["flite", "pocketsphinx_continuous"], "docs/workspaces.md": ["bwrap"] }

/** Files that a page's text asks the reader to bring. */
const brought = { "docs/audio.md": { sample: readFileSync(join(root, "examples/order/customer.wav")) } }

/** These run until they are stopped, or need another machine. Their flags are checked with the fragments'. */
const isService = (command) => /^effectoon (serve|mcp|worker)\b|postgres:/.test(command)

const isModule = ({ language }) => /^(js|tsx?)$/.test(language)

const shell = (folder) => {
  const env = { PATH: process.env.PATH, HOME: folder, NO_COLOR: "1" }
  return (line) =>
    promisify(execFile)("sh", ["-c", `effectoon() { "${process.execPath}" "${bin}" "$@"; }; ${line}`], {
      cwd: folder,
      env
    })
      // A run that waits has done nothing wrong.
      .catch((error) => expect(error.code, `${line}\n${error.stdout}${error.stderr}`).toBe(3))
}

/** A git repository with the package installed, and a page's blocks as its files. */
const folderOf = (path, blocks) => {
  const files = Object.fromEntries(blocks.map(({ file, code }) => [file, code]))
  const folder = scratch({
    ...files,
    ...brought[path],
    "package.json": '{"type":"module"}',
    ".gitignore": "node_modules"
  })
  mkdirSync(join(folder, "node_modules"))
  symlinkSync(root, join(folder, "node_modules/effectoon"))
  for (const name of ["effect", "zod", "openai"])
    symlinkSync(join(root, "node_modules", name), join(folder, "node_modules", name))
  git(folder, "init")
  commit(folder)
  return folder
}

/** Runs a workflow on a made-up input, with made-up answers for its agents. */
const runWithSamples = async (folder, file) => {
  const graph = await Effect.runPromise(loadWorkflow(join(folder, file)))
  const prompts = [...family(graph)]
    .flatMap(({ nodes }) => [...nodes.values()])
    .filter((it) => it.action?.kind === "prompt")
  const mock = prompts.map(({ id, output }) => [id, [output ? sampleOf(output.jsonSchema()) : "sample"]])
  writeFileSync(join(folder, "sample-mock.json"), JSON.stringify(Object.fromEntries(mock)))
  writeFileSync(join(folder, "sample-input.json"), JSON.stringify(sampleOf(graph.input?.jsonSchema() ?? {})))
  await shell(folder)(
    `effectoon run ${file} --input-file sample-input.json ${mock.length ? "--mock sample-mock.json" : ""}`
  )
}

describe("snippets", () => {
  for (const { path, blocks: all } of pages) {
    const blocks = all.filter(({ isFragment }) => !isFragment)
    const commands = commandsOf(blocks).filter((command) => !isService(command))
    const rest = blocks.filter((it) => (isModule(it) || it.language === "toon") && !commands.join().includes(it.file))
    if (commands.length + rest.length === 0) continue

    it.skipIf(lacks("git", ...(needs[path] ?? [])))(`${path} runs`, async () => {
      const folder = folderOf(path, blocks)
      const run = shell(folder)
      for (const command of commands) await run(command)
      for (const { language, file, code } of rest) {
        if (language === "toon") await runWithSamples(folder, file)
        else if (/^export default (workflow|\()/m.test(code)) await run(`effectoon run ${file}`)
        else {
          const options = {
            jsxRuntime: "automatic",
            jsxImportSource: "effectoon",
            production: true,
            disableESTransforms: true
          }
          writeFileSync(
            join(folder, `${file}.js`),
            transform(code, { transforms: ["typescript", "jsx"], ...options }).code
          )
          await run(`"${process.execPath}" ${file}.js`)
        }
      }
    })
  }

  it("in TypeScript have no type errors", async () => {
    const modules = pages.flatMap(({ path, blocks }) =>
      blocks
        .filter((it) => it.language.startsWith("ts") && !it.isFragment)
        .map(({ file, code }) => [`${path}/${file}`, code])
    )
    const paths = Object.entries({ ...entries, "jsx-runtime": entries.jsx }).map(([name, source]) => [
      name === "index" ? "effectoon" : `effectoon/${name}`,
      [join(root, source)]
    ])
    const compilerOptions = {
      paths: Object.fromEntries(paths),
      noUnusedLocals: false,
      noPropertyAccessFromIndexSignature: false,
      jsx: "react-jsx",
      jsxImportSource: "effectoon"
    }
    const config = { extends: join(root, "tsconfig.json"), compilerOptions, include: ["**/*"], exclude: [] }
    const folder = scratch({
      ...Object.fromEntries(modules),
      "package.json": '{"type":"module"}',
      "tsconfig.json": JSON.stringify({ ...config, include: modules.map(([name]) => name) })
    })
    symlinkSync(join(root, "node_modules"), join(folder, "node_modules"))
    await shell(folder)("node_modules/.bin/tsc || exit 1")
  })

  it("name only commands and flags that exist", async () => {
    const run = shell(scratch())
    const byCommand = Map.groupBy(
      pages.flatMap(({ blocks }) => commandsOf(blocks)),
      (line) => /^effectoon( mcp add| [a-z]+)?/.exec(line)[0]
    )
    for (const [command, lines] of byCommand) {
      const { stdout } = await run(`${command} --help`)
      expect(stdout).toContain(command)
      for (const flag of lines.join(" ").match(/ --[a-z-]+/g) ?? []) expect(stdout, command).toContain(flag.trim())
    }
  })
})
