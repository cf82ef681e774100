import * as Result from "effect/Result"
import { type Diagnostic, type Locate, type Place, suggest } from "../Diagnostic.ts"
import { isRecord, type Json, type JsonObject } from "../Json.ts"
import { parseDuration } from "../time.ts"
import { yamlHabit } from "../toon/habits.ts"
import type { Path, Spot } from "../toon/read.ts"

export interface Origin {
  readonly file: string
  readonly problems: Array<Diagnostic>
  locate(path: Path, spot?: Spot): Place
  /** Inside a component, what `{id}` stands for. */
  readonly instance?: string
}

const describe = (value: Json | undefined) =>
  Array.isArray(value) ? "a list" : isRecord(value) ? "a block" : JSON.stringify(value)?.slice(0, 60)

/**
 * A value in a workflow file, which knows where it stands. A reader that meets the wrong kind of value reports it and
 * gives `undefined`, as it does for an absent one, so that compiling goes on and finds every mistake at once.
 */
export class Field {
  readonly value: Json | undefined
  readonly origin: Origin
  readonly #parent: Field | undefined
  readonly #step: Path[number]

  constructor(value: Json | undefined, origin: Origin, parent?: Field, step: Path[number] = "") {
    this.value = value
    this.origin = origin
    this.#parent = parent
    this.#step = step
  }

  /** Worked out only for a mistake, since most fields are asked for and found absent. */
  get #path(): Path {
    return this.#parent === undefined ? [] : [...this.#parent.#path, this.#step]
  }

  get present(): boolean {
    return this.value !== undefined
  }

  get key(): string {
    return String(this.#path.findLast((step) => typeof step === "string") ?? "the file")
  }

  has(key: string): boolean {
    return isRecord(this.value) && Object.hasOwn(this.value, key) && this.value[key] !== undefined
  }

  get(key: string): Field {
    return new Field(this.has(key) ? (this.value as JsonObject)[key] : undefined, this.origin, this, key)
  }

  /** Another value, which reports at this place. */
  holding(value: Json | undefined): Field {
    return new Field(value, this.origin, this.#parent, this.#step)
  }

  within(instance: string): Field {
    return new Field(this.value, { ...this.origin, instance }, this.#parent, this.#step)
  }

  at(spot?: Spot): Locate {
    return () => this.origin.locate(this.#path, spot)
  }

  report(code: Diagnostic["code"], message: string, spot?: Spot): undefined {
    const habit = spot !== "key" && typeof this.value === "string" ? yamlHabit(this.value) : undefined
    this.origin.problems.push({ code, message: habit ? `${message} ${habit}` : message, place: this.at(spot)() })
  }

  expected(what: string): undefined {
    if (this.present) this.report("BAD_VALUE", `"${this.key}" must be ${what}, not ${describe(this.value)}.`)
  }

  /** A key that must be there. `example` is the line to add. */
  required(key: string, example: string): Field {
    const field = this.get(key)
    if (!field.present && isRecord(this.value))
      this.report("MISSING_KEY", `"${key}" is missing. Add "${example}".`, "key")
    return field
  }

  only(keys: ReadonlyArray<string>): this {
    if (!isRecord(this.value)) this.expected("a block of keys")
    for (const key of isRecord(this.value) ? Object.keys(this.value) : []) {
      if (!keys.includes(key))
        this.get(key).report("UNKNOWN_KEY", `There is no key "${key}" here.${suggest(key, keys)}`, "key")
    }
    return this
  }

  entries(): ReadonlyArray<readonly [string, Field]> {
    if (!isRecord(this.value)) return this.expected("a block of keys") ?? []
    return Object.keys(this.value).map((key) => [key, this.get(key)])
  }

  /** A key with nothing under it is an empty list. */
  list(): ReadonlyArray<Field> {
    const { value } = this
    if (Array.isArray(value)) return value.map((item: Json, i) => new Field(item, this.origin, this, i))
    return isRecord(value) && Object.keys(value).length === 0 ? [] : (this.expected("a list") ?? [])
  }

  text(): string | undefined {
    const { value, origin } = this
    if (typeof value === "number" || typeof value === "boolean") return String(value)
    if (typeof value !== "string") return this.expected("text")
    const { instance } = origin
    return instance === undefined ? value : value.replaceAll(/(?<!\{)\{id\}|\{id\}(?!\})/g, () => instance)
  }

  /** From a list, or from text with commas. */
  names(): ReadonlyArray<readonly [string, Field]> {
    if (typeof this.value === "string" && /^\[.*\]$/.test(this.value)) return this.expected("names") ?? []
    return (Array.isArray(this.value) ? this.list() : [this]).flatMap((field) =>
      (field.text()?.split(",") ?? []).flatMap((name) => (name.trim() === "" ? [] : [[name.trim(), field] as const]))
    )
  }

  flag(): boolean | undefined {
    return typeof this.value === "boolean" ? this.value : this.expected("true or false")
  }

  count(least = 1): number | undefined {
    const { value } = this
    return Number.isInteger(value) && Number(value) >= least
      ? Number(value)
      : this.expected(`a whole number from ${least}`)
  }

  oneOf<const Word extends string>(...words: ReadonlyArray<Word>): Word | undefined {
    const text = this.text()
    if (text === undefined) return undefined
    const word = words.find((it) => it === text)
    return word ?? this.report("BAD_VALUE", `"${this.key}" cannot be "${text}".${suggest(text, words)}`)
  }

  duration(): number | undefined {
    return this.present ? this.accept("BAD_DURATION", parseDuration(this.value)) : undefined
  }

  accept<A>(code: Diagnostic["code"], result: Result.Result<A, string>): A | undefined {
    return Result.getOrElse(result, (message) => this.report(code, message))
  }
}
