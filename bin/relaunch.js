// Runs the command under a newer Node, and stands in for it: signals go in, and its exit status comes out.
import { spawn } from "node:child_process"
import { fileURLToPath } from "node:url"
import { cache, downloadNode, findNode, version } from "./findNode.js"

const tooOld = `Effectoon needs Node 22.19 or 24 and later, and this is ${process.versions.node}`

const refuse = (message) => {
  console.error(`Error: ${message}`)
  process.exit(4)
}

const dieOf = (signal) => process.removeAllListeners(signal).kill(process.pid, signal)

if (process.env.EFFECTOON_NO_NODE_FALLBACK) {
  refuse(`${tooOld}. Install a newer Node, or unset EFFECTOON_NO_NODE_FALLBACK to let Effectoon get one.`)
}

const download = new AbortController()
let passOn = (signal) => download.abort(signal)
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => passOn(signal))

let node = findNode()
console.error(node ? `${tooOld}: using Node ${version}.` : `${tooOld}: getting Node ${version} from npm, once.`)
node ??= await downloadNode(download.signal).catch((error) => {
  if (!download.signal.aborted) refuse(`Node could not be put in ${cache}. Install Node 24 yourself.\n${error.message}`)
})
if (download.signal.aborted) dieOf(download.signal.reason)

// The child stays in this process group, so that it can read the terminal and Ctrl-Z stops it.
const entry = fileURLToPath(new URL("relaunched.js", import.meta.url))
const child = spawn(node, [entry, ...process.argv.slice(2)], { stdio: ["inherit", "inherit", "inherit", "pipe"] })
const lifeline = child.stdio[3].on("error", () => {})
passOn = (signal) => lifeline.write(`${signal}\n`)
child.on("error", (error) => refuse(`${node} did not start (${error.code}). Install Node 24 yourself.`))
child.on("exit", (code, signal) => (signal ? dieOf(signal) : process.exit(code)))
