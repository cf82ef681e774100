import { execFile, execFileSync, spawn } from "node:child_process"
import { randomBytes } from "node:crypto"
import { once } from "node:events"
import { chownSync, existsSync, mkdtempSync, readdirSync, realpathSync, rmSync } from "node:fs"
import { type AddressInfo, createServer } from "node:net"
import { tmpdir } from "node:os"
import { dirname, join } from "node:path"
import { promisify } from "node:util"
import { findProgram, lacks } from "./programs.ts"

/** Debian keeps the server's programs off PATH, in a folder for each version. */
const findPrograms = () => {
  const debian = "/usr/lib/postgresql"
  const versions = existsSync(debian) ? readdirSync(debian).sort((a, b) => Number(b) - Number(a)) : []
  const initdb =
    versions.map((version) => join(debian, version, "bin/initdb")).find(existsSync) ?? findProgram("initdb")
  return initdb && dirname(realpathSync(initdb))
}

/** For `describe.skipIf(lacksPostgres())`. */
export const lacksPostgres = () => findPrograms() === undefined && lacks("initdb")

/** PostgreSQL refuses to run as root. */
const account = (): { uid?: number; gid?: number } => {
  if (process.getuid?.() !== 0) return {}
  const idsOf = (user: string) => {
    const id = (flag: string) => Number(execFileSync("id", [flag, user], { stdio: "pipe" }))
    return { uid: id("-u"), gid: id("-g") }
  }
  try {
    return idsOf("postgres")
  } catch {
    return idsOf("nobody")
  }
}

export const sparePort = async () => {
  const server = createServer().listen(0, "127.0.0.1")
  await once(server, "listening")
  const { port } = server.address() as AddressInfo
  await once(server.close(), "close")
  return port
}

/** Makes an empty database on the server at this port, and gives its URL. */
export const createDatabaseAt = (port: number | string) => {
  const name = `test_${randomBytes(6).toString("hex")}`
  execFileSync(join(findPrograms()!, "createdb"), ["--host=127.0.0.1", `--port=${port}`, "--username=postgres", name])
  return `postgres://postgres@127.0.0.1:${port}/${name}`
}

// The shell ends the server when its input closes, which also happens if the tests are killed.
const supervisor = `exec 3<&0; "$@" & server=$!; (read -r _ <&3; kill -s QUIT $server) & wait $server`

/**
 * A server of its own on loopback, with its data in a scratch folder. Call `stop` when done. It skips fsync unless
 * `durable`, which a benchmark of commits needs.
 */
export const startPostgres = async ({ durable = false } = {}) => {
  const programs = findPrograms()
  if (programs === undefined) throw new Error("PostgreSQL is not installed: initdb was not found")
  const folder = mkdtempSync(join(tmpdir(), "effectoon-postgres-"))
  const options = { ...account(), cwd: folder, env: { LC_ALL: "C" } }
  if (options.uid !== undefined) chownSync(folder, options.uid, options.gid!)
  const run = (program: string, args: Array<string>) => promisify(execFile)(join(programs, program), args, options)
  await run("initdb", ["-D", folder, "--username=postgres", "--auth=trust", "--encoding=UTF8", "--no-sync"])

  const port = await sparePort()
  const settings = [`port=${port}`, "listen_addresses=127.0.0.1", "unix_socket_directories=", `fsync=${durable}`]
  const launch = async () => {
    const command = [join(programs, "postgres"), "-D", folder, ...settings.flatMap((setting) => ["-c", setting])]
    const shell = spawn("/bin/sh", ["-c", supervisor, "sh", ...command], {
      ...options,
      stdio: ["pipe", "ignore", "pipe"]
    })
    const ended = once(shell, "exit")
    let log = ""
    await new Promise((ready, fail) => {
      shell.stderr.on("data", (bytes) => {
        log = log.slice(-4000) + bytes
        if (log.includes("ready to accept connections")) ready(undefined)
      })
      ended.then(() => fail(new Error(`PostgreSQL did not start:\n${log}`)), fail)
    })
    return async () => {
      shell.stdin.destroy()
      await ended
    }
  }

  let halt = await launch()
  return {
    port,
    /** Makes an empty database, and gives its URL. */
    createDatabase: async () => createDatabaseAt(port),
    /** Stops as in a crash, waits for `whileDown`, and comes back on the same port with the same data. */
    restart: async (whileDown?: () => Promise<unknown>) => {
      await halt()
      await whileDown?.()
      halt = await launch()
    },
    stop: async () => {
      await halt()
      rmSync(folder, { recursive: true, force: true })
    }
  }
}
