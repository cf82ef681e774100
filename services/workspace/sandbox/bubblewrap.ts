import * as Effect from "effect/Effect"
import { existsSync } from "node:fs"
import { homedir } from "node:os"
import { isAbsolute } from "node:path"
import { findBubblewrap } from "../../process/bubblewrap.ts"
import { runProcess } from "../../process/runProcess.ts"
import type { SandboxCommand } from "../SandboxRuntime.ts"
import type { Sandbox } from "../Workspace.ts"
import { WorkspaceError } from "../WorkspaceError.ts"
import { filesOf } from "./folder.ts"

// A sandbox starts from nothing and is shown what programs need. All of /etc would include the machine's secrets.
const system = [
  ["/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/nix/store", "/run/current-system"],
  ["alternatives", "ld.so.cache", "passwd", "group", "nsswitch.conf", "hosts", "localtime"].map(
    (name) => `/etc/${name}`
  )
].flat()

const network = ["resolv.conf", "ssl/certs", "ssl/cert.pem", "ca-certificates", "pki/tls/certs", "pki/ca-trust"].map(
  (name) => `/etc/${name}`
)

const inherited = /^(PATH|LANG|LC_\w+|TZ|NO_COLOR)$/

export const requireBubblewrap = Effect.filterOrFail(
  findBubblewrap,
  (program) => program !== undefined,
  () =>
    new WorkspaceError({
      code: "SANDBOX_UNAVAILABLE",
      message:
        "A sandbox needs bubblewrap, which is missing or cannot run here. On Linux, install it and allow user namespaces."
    })
)

const mountsOf = (sandbox: Sandbox, { allowNetwork, program, readOnly = [] }: SandboxCommand) => {
  // The program itself may be installed in the user's home. One inside the root comes from the copy, if it is there.
  const inCopy = program.startsWith(`${sandbox.root}/`)
  const shown = [...system, ...(allowNetwork ? network : []), ...readOnly]
  if (isAbsolute(program) && !inCopy && !shown.some((path) => program.startsWith(`${path}/`))) shown.push(program)
  const hidden = [homedir()].filter((home) => existsSync(home) && shown.some((path) => home.startsWith(`${path}/`)))
  return (
    [
      ...shown.map((path) => ({ path, args: ["--ro-bind-try", path, path] })),
      ...["/tmp", ...hidden].map((path) => ({ path, args: ["--tmpfs", path] })),
      { path: sandbox.root, args: ["--bind", filesOf(sandbox), sandbox.root] }
    ]
      // A mount covers what was mounted below it before, so outer ones go first.
      .sort((a, b) => a.path.length - b.path.length)
      .flatMap(({ args }) => args)
  )
}

export const run = Effect.fn("Sandbox.run")(function* (sandbox: Sandbox, command: SandboxCommand) {
  if (!existsSync(filesOf(sandbox))) {
    return yield* new WorkspaceError({
      code: "SANDBOX_NOT_FOUND",
      message: `There is no copy of the workspace in ${sandbox.folder} to run ${command.program} on.`
    })
  }
  const args = [
    ["--unshare-all", "--die-with-parent", "--new-session", "--cap-drop", "ALL"],
    command.allowNetwork ? ["--share-net"] : [],
    mountsOf(sandbox, command),
    ["--dev", "/dev", "--proc", "/proc", "--remount-ro", "/", "--chdir", sandbox.root],
    ["--", command.program, ...(command.args ?? [])]
  ].flat()
  const ours = Object.fromEntries(Object.entries(process.env).filter(([name]) => inherited.test(name)))
  const env = { ...ours, HOME: "/tmp", TMPDIR: "/tmp", ...command.env }
  return yield* runProcess({ ...command, program: yield* requireBubblewrap, args, env })
})
