const habits: ReadonlyArray<readonly [RegExp, string]> = [
  [/^(>[-+]?|\|[-+])( +#.*)?$/, 'The only block of text is "key: |".'],
  [/(^| )#( |$)/, "A comment needs a line of its own."],
  [/^'.*'$/, "Only double quotes quote: single ones are part of the value."],
  [/^\[[\w\s"',.*/-]*\]$/, 'TOON has no [a, b]: write "key[2]: a,b", or a "- " before each item on its own line.'],
  [/^\{ *"?[\w-]+"? *:.*\}$/, 'TOON has no {a: 1}: indent each "key: value" on its own line.']
]

/** What to write instead, if a value is YAML that TOON takes for plain text. It explains a mistake, and finds none. */
export const yamlHabit = (value: string): string | undefined =>
  value.length > 1000 || value.includes("\n") ? undefined : habits.find(([pattern]) => pattern.test(value))?.[1]
