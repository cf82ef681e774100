import { globSync, readFileSync } from "node:fs"
import { join } from "node:path"

export const root = join(import.meta.dirname, "../..")

const blocksOf = (text) =>
  Array.from(text.matchAll(/^```(\w*) ?(\S*)\n(.*?)^```$/gms), ([, language, name, code], index) => ({
    language,
    code,
    isFragment: name === "fragment",
    file: name || `snippet-${index}.${language}`
  }))

/** Each page, with its fenced blocks. A block is saved under the name that its fence gives, or one made up. */
export const pages = globSync(["*.md", "docs/*.md"], { cwd: root })
  .sort()
  .map((path) => {
    const text = readFileSync(join(root, path), "utf8")
    return { path, text, blocks: blocksOf(text) }
  })

/** The `effectoon` commands of a page's shell blocks. */
export const commandsOf = (blocks) =>
  blocks
    .filter(({ language }) => language === "sh")
    .flatMap(({ code }) => code.replaceAll("\\\n", "").split("\n"))
    .map((line) => line.replace(/^npx /, "").replace(/\s+# .*/, ""))
    .filter((line) => line.startsWith("effectoon "))

/** The plainest value that fits a JSON Schema. */
export const sampleOf = (schema, definitions = schema.$defs) => {
  const inner = (it) => sampleOf(it, definitions)
  if (schema.$ref) return inner(definitions[schema.$ref.split("/").at(-1)])
  if (schema.enum) return schema.enum[0]
  if (schema.anyOf) return inner(schema.anyOf[0])
  if (schema.type === "array") return [inner(schema.items ?? {})]
  if (schema.type in { string: 1, number: 1, integer: 1, boolean: 1 })
    return { string: "sample", boolean: true }[schema.type] ?? 1
  return Object.fromEntries(Object.entries(schema.properties ?? {}).map(([key, it]) => [key, inner(it)]))
}
