import { spawn } from "node:child_process"
import type { Socket } from "node:net"

export const hasProcessGroups = process.platform !== "win32"

/** Signals a process and everything that it started. Windows has no groups, so there it ends the tree. */
export const signalGroup = (pid: number, signal: NodeJS.Signals): void => {
  if (!hasProcessGroups) {
    spawn("taskkill", ["/pid", String(pid), "/T", "/F"], { stdio: "ignore", windowsHide: true }).on("error", ignore)
    return
  }
  try {
    process.kill(-pid, signal)
  } catch {
    // The group is already empty.
  }
}

const ignore = () => {}

// No handler runs on SIGKILL, but the kernel closes our pipes. So one small shell is sent the list of live groups
// whenever it changes, and kills those on the last list when its input ends.
const reaperScript = `while read -r line; do live=$line; done; for group in $live; do kill -s KILL -- "-$group"; done`

const live = new Set<number>()
let reaper: Socket | undefined

const startReaper = () => {
  const shell = spawn("/bin/sh", ["-c", reaperScript], {
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
    cwd: "/",
    env: {}
  })
  const forget = () => (reaper = undefined)
  shell.on("error", forget).on("exit", forget).unref()
  return (shell.stdin as Socket | null)?.on("error", ignore).unref()
}

const tellReaper = () => (reaper ??= startReaper())?.write(`${[...live].join(" ")}\n`)

/** Has a group killed if this process dies, however it dies. Returns the function that calls that off. */
export const tieToThisProcess = (pid: number): (() => void) => {
  if (!hasProcessGroups) return ignore
  live.add(pid)
  tellReaper()
  return () => {
    live.delete(pid)
    tellReaper()
  }
}
