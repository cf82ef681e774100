import * as Context from "effect/Context"
import { randomBytes } from "node:crypto"
import { readFileSync, readlinkSync } from "node:fs"
import { hostname } from "node:os"

const fromProc = (read: () => string) => {
  try {
    return read()
  } catch {
    // Only Linux has /proc.
    return ""
  }
}

/** Process ids mean the same only on one host and in one namespace: containers may share a host name. */
const here = () => `${hostname()}|${fromProc(() => readlinkSync("/proc/self/ns/pid"))}`

/** The state and start time of a process. The start time tells it from a later one with the same id. */
const statOf = (pid: number | string) => {
  const fields = fromProc(() => readFileSync(`/proc/${pid}/stat`, "latin1"))
    .replace(/^.*\) /s, "")
    .split(" ")
  return { state: fields[0], started: fields[19] ?? "" }
}

/** A cluster moves runs from one worker to another, but takes none from any other process that is alive. */
export const IsWorker = Context.Reference("effectoon/IsWorker", { defaultValue: () => false })

export const isWorker = (owner: string | null): boolean => owner?.endsWith("|worker") ?? false

/** Names one opening of the database by this process. */
export const newOwner = (asWorker: boolean): string =>
  `${here()}|${process.pid}|${statOf("self").started}|${randomBytes(4).toString("hex")}${asWorker ? "|worker" : ""}`

export const describeOwner = (owner: string): string => {
  const [host, , pid] = owner.split("|")
  return `${isWorker(owner) ? "worker" : "process"} ${pid} on ${host}`
}

export const isOnThisHost = (owner: string): boolean => owner.startsWith(`${here()}|`)

/** True only when the owner ran on this host and is certainly gone. */
export const isDead = (owner: string): boolean => {
  if (!isOnThisHost(owner)) return false
  const [, , pid = "", started] = owner.split("|")
  try {
    process.kill(Number(pid), 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ESRCH"
  }
  const now = statOf(pid)
  return now.state === "Z" || (now.started !== "" && now.started !== started)
}
