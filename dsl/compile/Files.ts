import * as Result from "effect/Result"
import { dirname, isAbsolute, resolve } from "node:path"
import { type Diagnostic, showFile, suggest } from "../Diagnostic.ts"
import { messageOf } from "../messageOf.ts"
import { read, type Spot } from "../toon/read.ts"
import { decodeText } from "../toon/text.ts"
import { Field } from "./Field.ts"
import type { Exports, Host } from "./Host.ts"

const reasons: { readonly [code: string]: string } = {
  ENOENT: "there is no such file. Check the path",
  EISDIR: "it is a folder. Name a file in it",
  EACCES: "permission is denied"
}

export const whyUnreadable = (error: unknown): string =>
  reasons[String((error as NodeJS.ErrnoException).code)] ?? messageOf(error)

export const isPath = (specifier: string): boolean => /^\.\.?[/\\]/.test(specifier) || isAbsolute(specifier)

export const isModule = (file: string): boolean => /\.[cm]?[jt]sx?$/.test(file)

/** The path that a field names, from the folder of the file that it stands in. */
export const pathFrom = (field: Field, path: string): string => resolve(dirname(field.origin.file), path)

/** Everything that one compilation reads, and what is wrong with it. */
export class Files {
  readonly host: Host
  readonly problems: Array<Diagnostic> = []
  readonly texts: Record<string, string> = {}
  readonly modules = new Set<string>()
  readonly #parsed = new Map<string, Field | undefined>()

  constructor(host: Host) {
    this.host = host
  }

  #text(file: string, namedAt: Field | undefined): string | undefined {
    try {
      const text = this.texts[file] ?? Result.merge(decodeText(this.host.readFile(file), file))
      return typeof text === "string" ? (this.texts[file] = text) : void this.problems.push(text)
    } catch (error) {
      const message = `Cannot read ${showFile(file)}: ${whyUnreadable(error)}.`
      return void this.problems.push({ code: "FILE_UNREADABLE", message, place: namedAt?.at()() })
    }
  }

  toon(file: string, namedAt?: Field): Field | undefined {
    if (!this.#parsed.has(file)) this.#parsed.set(file, this.#parse(file, namedAt))
    return this.#parsed.get(file)
  }

  #parse(file: string, namedAt: Field | undefined): Field | undefined {
    const text = this.#text(file, namedAt)
    if (text === undefined) return undefined
    const { data, problems, locate } = read(text, file)
    for (const problem of problems) this.problems.push(problem)
    return data === undefined ? undefined : new Field(data, { file, problems: this.problems, locate })
  }

  /** A whole file as one piece of text. */
  prose(file: string, namedAt: Field): Field | undefined {
    const text = this.#text(file, namedAt)?.trimEnd()
    if (text === undefined) return undefined
    const locate = (_: unknown, spot?: Spot) => {
      const before = text.slice(0, typeof spot === "object" ? spot.offset : 0).split("\n")
      const source = text.split("\n")[before.length - 1] ?? ""
      return { file, line: before.length, column: (before.at(-1)?.length ?? 0) + 1, source }
    }
    return new Field(text, { ...namedAt.origin, file, locate })
  }

  async module(specifier: string, namedAt: Field): Promise<Exports | undefined> {
    if (isPath(specifier)) this.modules.add(pathFrom(namedAt, specifier))
    try {
      return await this.host.importModule(specifier, namedAt.origin.file)
    } catch (error) {
      const [said] = whyUnreadable(error).split("\n")
      const hint = !isPath(specifier) && isModule(specifier) ? ` For a file, write "./${specifier}".` : ""
      return namedAt.report("BAD_IMPORT", `Cannot load ${specifier}: ${said?.replace(/\.$/, "")}.${hint}`)
    }
  }
}

export const exportOf = (exports: Exports, specifier: string, [name, field]: readonly [string, Field]): unknown =>
  name in exports
    ? exports[name]
    : field.report("BAD_IMPORT", `${specifier} does not export "${name}".${suggest(name, Object.keys(exports))}`)
