import { type ArrowFunctionExpression, parse } from "acorn"
import * as Result from "effect/Result"
import { createRequire } from "node:module"
import type * as Sucrase from "sucrase"
import { limits } from "../limits.ts"
import { scan } from "./scan.ts"
import { type Use, usesOf } from "./uses.ts"

/** JavaScript that parses, and the names it takes from outside. */
export interface Snippet {
  /** An arrow function of no arguments. The user's text starts at `shift`. */
  readonly code: string
  readonly shift: number
  readonly uses: ReadonlyArray<Use>
  readonly imports: ReadonlyArray<number>
  /** The step ids behind the names that stand in for those which are not identifiers. */
  readonly aliases: ReadonlyMap<string, string>
}

export interface SyntaxProblem {
  readonly message: string
  readonly offset: number
}

const reworded = (said: string) =>
  said.startsWith("'import' and 'export'")
    ? 'This is the body of a function. To import, write const { name } = await import("…")'
    : said.replace(/ \(\d+:\d+\)$/, "")

const toProblem = (error: unknown, shift: number): SyntaxProblem => ({
  message: error instanceof Error ? reworded(error.message) : String(error),
  offset: error instanceof Error && "pos" in error ? Math.max(0, Number(error.pos) - shift) : 0
})

/** Code that parses, and would quietly do something other than what was meant. */
const slipIn = ({ body }: ArrowFunctionExpression): string | undefined => {
  if (body.type === "AssignmentExpression") return 'One "=" assigns. To compare, write "=="'
  if (body.type === "SequenceExpression") return 'Commas alone make no list. Write "key[2]: a,b"'
  const [only, next] = body.type === "BlockStatement" ? body.body : []
  const isIdle =
    next === undefined &&
    only?.type === "ExpressionStatement" &&
    /^(Identifier|(Template)?Literal|(Array|Binary|Member|Object)Expression)$/.test(only.expression.type)
  return isIdle ? 'This code does nothing. To give a value, start with "return"' : undefined
}

const analyse = (code: string, shift: number, aliases = new Map<string, string>()) =>
  Result.try({
    try: (): Snippet => {
      const { body } = parse(code, { ecmaVersion: "latest", sourceType: "module" })
      const [only] = body
      if (
        body.length !== 1 ||
        only?.type !== "ExpressionStatement" ||
        only.expression.type !== "ArrowFunctionExpression"
      ) {
        throw new SyntaxError("A bracket closes that was never opened")
      }
      const slip = slipIn(only.expression)
      if (slip !== undefined) throw new SyntaxError(slip)
      return { code, shift, aliases, ...usesOf(only) }
    },
    catch: (error) => toProblem(error, shift)
  })

const keyword =
  /^(break|case|catch|class|const|continue|default|delete|do|else|enum|export|extends|finally|for|function|if|implements|import|in|interface|let|new|package|private|protected|public|return|static|switch|throw|try|var|void|while|with|yield|await)$/

/** Swaps ids such as `a-b` for identifiers of the same length, so that positions hold. The longest known id wins. */
const aliasIds = (text: string, isId: (name: string) => boolean, aliases: Map<string, string>): string => {
  const chars = text.split("")
  const word = (start: number, end: number) => {
    const parts = text.slice(start, end).split("-")
    for (let from = 0, at = start; from < parts.length;) {
      let to = Math.min(parts.length, from + 50)
      while (to > from + 1 && !isId(parts.slice(from, to).join("-"))) to--
      const id = parts.slice(from, to).join("-")
      if (to > from + 1 || (keyword.test(id) && isId(id) && /^[.?]?$/.test(text.charAt(at + id.length)))) {
        const alias = id.includes("-") ? id.replaceAll("-", "ǀ") : `ǀ${id.slice(1)}`
        aliases.set(alias, id)
        chars.splice(at, id.length, ...alias.split(""))
      }
      at += id.length + 1
      from = to
    }
  }
  // TOON has already turned a `\n` inside a JavaScript string into a real line break.
  const string = (start: number, end: number) => {
    for (let i = start; i < end; i++) if (chars[i] === "\n") chars[i] = "\\n"
  }
  scan(text, 0, { word, string })
  return chars.join("")
}

export const parseExpression = (
  text: string,
  isId: (name: string) => boolean
): Result.Result<Snippet, SyntaxProblem> => {
  if (text.length > limits.expression) {
    return Result.fail({
      message: `An expression may have ${limits.expression} characters. Move this to a "run" step`,
      offset: 0
    })
  }
  const aliases = new Map<string, string>()
  return analyse(`()=>(${aliasIds(text, isId, aliases)}\n)`, 5, aliases)
}

/** Takes `a.ok` and `{a.ok} == true` alike: braces become parentheses, so a value is never pasted in as text. */
export const parseCondition = (
  text: string,
  isId: (name: string) => boolean
): Result.Result<Snippet, SyntaxProblem> => {
  if (/^'([^']|'')*'$/.test(text)) return Result.fail({ message: "This is text, so it is never false", offset: 0 })
  const chars = text.split("")
  let quoted: number | undefined
  scan(text, 0, {
    braces: (open, close) => {
      chars[open] = "("
      chars[close] = ")"
    },
    string: (start, end) => {
      if (/^.\{[\w-]+(\.[\w-]+)+\}.$/.test(text.slice(start, end))) quoted ??= start
    }
  })
  if (quoted !== undefined) {
    return Result.fail({ message: "Braces stand for the value itself, so drop the quotes around them", offset: quoted })
  }
  const braced = parseExpression(chars.join(""), isId)
  return Result.orElse(braced, () => Result.orElse(parseExpression(text, isId), () => braced))
}

const opening = "async()=>{"

/** `f<T>(x)` is also valid JavaScript, with another meaning. */
const typeArguments = /[\w$]<[^()\n]{1,200}>\(/

/** The body of an async function in TypeScript. Most bodies have no types, and are spared loading the compiler. */
export const parseBody = (text: string): Result.Result<Snippet, SyntaxProblem> => {
  const code = `${opening}${text}\n}`
  const plain = analyse(code, opening.length)
  if (Result.isSuccess(plain) && !typeArguments.test(text)) return plain
  const { transform } = createRequire(import.meta.url)("sucrase") as typeof Sucrase
  return Result.flatMap(
    Result.try({
      try: () => transform(code, { transforms: ["typescript"], disableESTransforms: true }).code,
      catch: (error) => toProblem(error, opening.length)
    }),
    (stripped) => analyse(stripped, opening.length)
  )
}
