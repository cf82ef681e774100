import { existsSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect, it } from "vitest"
import { Diagnostic } from "../../dsl/Diagnostic.ts"
import { RunEvent } from "../../runtime/journal/Event.ts"
import { pages, root } from "./pages.ts"

const textOf = (path) => pages.find((page) => page.path === path)?.text ?? ""

const anchorsOf = (text) =>
  (text.match(/^#+ .*/gm) ?? []).map((line) =>
    line
      .replace(/^#+ /, "")
      .toLowerCase()
      .replaceAll(/[^\w -]/g, "")
      .replaceAll(" ", "-")
  )

it("has no broken link", () => {
  const broken = pages.flatMap(({ path, text }) =>
    Array.from(text.replaceAll(/^```.*?^```$/gms, "").matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g))
      .filter(([, file, anchor]) => {
        const target = file ? join(dirname(path), file) : path
        return !existsSync(join(root, target)) || (anchor && !anchorsOf(textOf(target)).includes(anchor))
      })
      .map(([link]) => `${path} ${link}`)
  )
  expect(broken).toEqual([])
})

it("lists every page in the README", () => {
  const unlisted = pages
    .map(({ path }) => path)
    .filter((path) => path !== "README.md" && !textOf("README.md").includes(`(${path})`))
  expect(unlisted).toEqual([])
})

it.each([
  ["docs/events.md", RunEvent.members.map(({ fields }) => fields.type.literal)],
  ["docs/language.md", Diagnostic.fields.code.literals]
])("%s names all that there are", (path, names) => {
  expect(names.filter((name) => !textOf(path).includes(`\`${name}\``))).toEqual([])
})
