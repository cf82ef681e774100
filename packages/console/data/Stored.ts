import { useSyncExternalStore } from "react"

/** A text that this browser remembers and its tabs share. Where storage is blocked, it lasts as long as the page. */
export class Stored {
  readonly #key: string
  readonly #listeners = new Set<() => void>()
  #value = ""

  constructor(name: string) {
    this.#key = `effectoon.${name}`
    try {
      this.#value = localStorage.getItem(this.#key) ?? ""
    } catch {}
    addEventListener("storage", ({ key, newValue }) => key === this.#key && this.#publish(newValue ?? ""))
  }

  readonly get = (): string => this.#value

  readonly set = (value: string): void => {
    try {
      localStorage.setItem(this.#key, value)
    } catch {}
    this.#publish(value)
  }

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener)
    return () => void this.#listeners.delete(listener)
  }

  #publish(value: string) {
    this.#value = value
    for (const listener of this.#listeners) listener()
  }
}

export const useStored = (stored: Stored): string => useSyncExternalStore(stored.subscribe, stored.get)
