/** Takes secrets out of text. The longest go first, since one may hold another. */
export const hiding = (secrets: ReadonlyArray<string>) => {
  const ordered = secrets.toSorted((a, b) => b.length - a.length)
  return (text: string): string => ordered.reduce((rest, secret) => rest.replaceAll(secret, "[redacted]"), text)
}
