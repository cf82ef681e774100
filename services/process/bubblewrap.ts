import * as Effect from "effect/Effect"
import { delimiter, join, relative, sep } from "node:path"
import { findProgram } from "./findProgram.ts"
import { runProcess } from "./runProcess.ts"

/** What a confined program may do besides reading. Paths are absolute and free of links. */
export interface Confinement {
  /** The one folder that it may change. */
  readonly root: string
  readonly allowNetwork: boolean
  /** Where it starts: the root unless given. */
  readonly cwd?: string | undefined
  /** Paths to show read-only, even inside the root or under /tmp. Missing ones are skipped. */
  readonly readOnly?: ReadonlyArray<string> | undefined
}

/**
 * The arguments of `bwrap` that go before a program and its own. It sees the machine read-only, an empty /tmp of its
 * own, and no other process, so it cannot read their environments either.
 */
export const bubblewrapArguments = ({ root, allowNetwork, cwd = root, readOnly = [] }: Confinement): Array<string> =>
  [
    ["--unshare-all", "--die-with-parent", "--cap-drop", "ALL"],
    [root === "/" ? "--bind" : "--ro-bind", "/", "/"],
    ["--dev", "/dev", "--proc", "/proc", "--tmpfs", "/tmp", "--setenv", "TMPDIR", "/tmp"],
    // A read-only mount does not stop a connection to a socket file, and daemons keep theirs in /run. NixOS keeps
    // its programs there.
    allowNetwork ? ["--share-net"] : ["--tmpfs", "/run", ...show("/run/current-system")],
    // A root under /tmp keeps its surroundings, such as the repository that it is part of.
    root.startsWith("/tmp/") ? show(join("/tmp", relative("/tmp", root).split(sep, 1).join())) : [],
    root === "/" ? [] : ["--bind", root, root],
    readOnly.flatMap(show),
    ["--chdir", cwd, "--"]
  ].flat()

const show = (path: string) => ["--ro-bind-try", path, path]

/** The path of `bwrap`, if it is installed and the kernel lets it work. Many containers do not. */
export const findBubblewrap: Effect.Effect<string | undefined> = Effect.gen(function* () {
  // The system's copy comes first: PATH often starts with node_modules/.bin, which a confined program can write to.
  const program = yield* findProgram("bwrap", { env: { PATH: ["/usr/bin", process.env.PATH].join(delimiter) } })
  if (program === undefined) return undefined
  const args = [...bubblewrapArguments({ root: "/", allowNetwork: false }), "/bin/sh", "-c", ":"]
  const trial = yield* runProcess({ program, args }).pipe(Effect.orElseSucceed(() => undefined))
  return trial?.exitCode === 0 ? program : undefined
})
