import { Client, ClientError } from "../../effectoon/client.ts"
import { token } from "./token.ts"

/** The server that sent this page, under whatever path a proxy gives it. */
export const here = (path: string): URL => new URL(path, location.href)

export const clientFor = (token: string, send?: typeof fetch): Client =>
  new Client({ url: here("."), token, fetch: send })

export const isUnreachable = (error: unknown): boolean => error instanceof ClientError && error.status === 0

/** A token that the server refuses, as after a restart, is forgotten, and the console then asks for another. */
export const api = (): Client => {
  const used = token.get()
  return clientFor(used, async (...request) => {
    const response = await fetch(...request)
    if (response.status === 401 && token.get() === used) token.set("")
    return response
  })
}
