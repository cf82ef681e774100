// What is exported is promised. After a change that is meant, `npm run api` writes the snapshots again.
import * as Completions from "effect/cli/Completions"
import { execFileSync } from "node:child_process"
import { readdirSync, readFileSync } from "node:fs"
import { basename, join } from "node:path"
import { expect, it } from "vitest"
import manifest from "../package.json" with { type: "json" }
import { effectoon } from "../packages/cli/commands.ts"
import { scratch } from "./support/folders.ts"

/** Comments promise nothing, and the bundler's names for what its files share change with every addition. */
const essence = (declarations: string) =>
  declarations
    .replace(/^\s*\/\*\*[^]*?\*\/\n/gm, "")
    .replace(
      /^(\/\/#(end)?region.*|import .* from "\.\/shared-.*|export \{ \w+ as \w{1,2}(, [\w$]+ as [\w$]{1,2})* \};)$\n?/gm,
      ""
    )
    .trim()

it("keeps the declarations of every subpath", async () => {
  const folder = scratch()
  execFileSync(process.execPath, ["scripts/build-types.ts", folder])
  const files = readdirSync(folder).sort()
  const subpaths = Object.entries(manifest.exports).map(([path, file]) => [path, basename(file).replace(/js$/, "d.ts")])
  expect(files).toEqual(expect.arrayContaining(subpaths.map(([, file]) => file)))
  const sections = [
    subpaths.map(([path, file]) => `// effectoon${path.slice(1)} is ${file}`).join("\n"),
    ...files.map((file) => `// ${file}\n\n${essence(readFileSync(join(folder, file), "utf8"))}`)
  ]
  await expect(`${sections.join("\n\n")}\n`).toMatchFileSnapshot("fixtures/api/declarations.txt")
})

const typeOf = ({ type }) => (type._tag === "Choice" ? type.values.join("|") : type._tag.toLowerCase())

const usageOf = (command: Completions.CommandDescriptor, parents = "") => [
  `${parents}${command.name}`,
  ...command.arguments.map((argument) => {
    const word = `${argument.name}${argument.variadic ? "…" : ""}`
    return `  ${argument.required ? word : `[${word}]`} ${typeOf(argument)}`
  }),
  ...command.flags
    .map((flag) => `  ${[`--${flag.name}`, ...flag.aliases.map((alias) => `-${alias}`)].join(", ")} ${typeOf(flag)}`)
    .sort(),
  ...command.subcommands
    .toSorted((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((subcommand) => usageOf(subcommand, `${parents}${command.name} `))
]

it("keeps the commands, their arguments and their flags", async () => {
  const usage = usageOf(Completions.fromCommand(effectoon, { builtIns: [] }))
  await expect(`${usage.join("\n")}\n`).toMatchFileSnapshot("fixtures/api/commands.txt")
})
