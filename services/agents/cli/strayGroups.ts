import * as Effect from "effect/Effect"
import { runProcess } from "../../process/runProcess.ts"

/**
 * The process groups of everything that descends from a process. Coding programs give each command a group of its
 * own, and not all of them end it when they are stopped. Without `ps`, none are found.
 */
export const strayGroups = (pid: number) =>
  runProcess({ program: "ps", args: ["-A", "-o", "pid=", "-o", "ppid=", "-o", "pgid="], timeoutMs: 5000 }).pipe(
    Effect.map(({ stdout }) => {
      const rows = Array.from(stdout.toString().matchAll(/(\d+) +(\d+) +(\d+)/g), (row) => row.slice(1).map(Number))
      const children = Map.groupBy(rows, ([, parent]) => parent)
      const family = new Map([[pid, pid]])
      for (const member of family.keys()) {
        for (const [child = pid, , group = pid] of children.get(member) ?? []) family.set(child, group)
      }

      return [...new Set(family.values())].filter((group) => group !== pid)
    }),
    Effect.orElseSucceed(() => [])
  )
