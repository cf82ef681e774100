import type { Snippet } from "./parse.ts"

/** Replaces `length` characters at `at`. */
export interface Edit {
  readonly at: number
  readonly length: number
  readonly text: string
}

/** Makes a snippet callable, with a getter for each of its free names. It is compiled when first called. */
export const bind = <S>(
  snippet: Snippet,
  getters: ReadonlyMap<string, (scope: S) => unknown>,
  edits: ReadonlyArray<Edit>
): ((scope: S) => unknown) => {
  const values = [...getters.values()]
  let compiled: ((...values: Array<unknown>) => unknown) | undefined
  const compile = () => {
    const code = edits
      .toSorted((a, b) => b.at - a.at)
      .reduce((text, edit) => text.slice(0, edit.at) + edit.text + text.slice(edit.at + edit.length), snippet.code)
    return new Function(...getters.keys(), `"use strict";return(${code})()`) as NonNullable<typeof compiled>
  }
  return (scope) => (compiled ??= compile())(...values.map((get) => get(scope)))
}
