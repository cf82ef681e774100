import { spawn } from "node:child_process"
import { once } from "node:events"
import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { chromium } from "playwright-core"
import { findProgram } from "../../../test/support/programs.ts"
import { Client } from "../../effectoon/client.ts"

const bin = join(import.meta.dirname, "../../../bin/effectoon.js")

/** For programs that are not tests: the built server on a folder of `files`, and a Chromium. */
export const stage = async (
  files: Record<string, string | Uint8Array>,
  args = (_folder: string): Array<string> => []
) => {
  await using stack = new AsyncDisposableStack()
  const folder = mkdtempSync(join(tmpdir(), "effectoon-"))
  stack.defer(() => rmSync(folder, { recursive: true, force: true }))
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content)

  const server = spawn(process.execPath, [bin, "serve", "--port", "0"], {
    cwd: folder,
    env: { PATH: process.env.PATH, HOME: folder },
    stdio: ["ignore", "pipe", "inherit"]
  })
  const closed = once(server, "close")
  stack.defer(async () => void (server.kill("SIGKILL"), await closed))
  const link = new URL(String((await Promise.race([once(server.stdout, "data"), closed]))[0]))
  const client = new Client({ url: link.origin, token: link.searchParams.get("token")! })

  const browser = stack.use(await chromium.launch({ executablePath: findProgram("chromium"), args: args(folder) }))
  return Object.assign(stack.move(), { link, client, browser })
}
