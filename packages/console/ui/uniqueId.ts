/** Unlike `crypto.randomUUID`, this works on a page that is not secure. */
export const uniqueId = (): string =>
  Array.from(crypto.getRandomValues(new Uint8Array(12)), (byte) => (byte % 32).toString(32)).join("")
