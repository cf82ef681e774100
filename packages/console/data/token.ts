import { Stored } from "./Stored.ts"

export const token = new Stored("token")

/** So that the token is in no bookmark, screenshot or copied link. */
export const takeTokenFromAddress = (): void => {
  const url = new URL(location.href)
  const given = url.searchParams.get("token")
  if (given === null) return
  token.set(given)
  url.searchParams.delete("token")
  history.replaceState(null, "", url)
}
