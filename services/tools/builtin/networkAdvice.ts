import { basename } from "node:path"

const words = (list: string) => new Set(list.split(" "))

const networkPrograms = words(
  "curl wget ssh scp sftp ftp telnet nc netcat ping traceroute dig nslookup nmap openssl " +
    "npm npx bun pip pip3 pnpm yarn apt apt-get brew cargo go gem hg svn powershell pwsh"
)
const remoteGitCommands = words("push pull fetch clone remote")
/** Words that come before the program that really runs. */
const preludes = words("sh bash zsh env sudo exec command time timeout nohup xargs if then else do while until ! {")
const address = /:\/\/|\bwww\.|\bgit@|\b\d{1,3}(?:\.\d{1,3}){3}\b|--proxy|https?_proxy/i

const networkProgram = (command: string) => {
  const all = command.split(/[\s"']+/).filter(Boolean)
  const start = all.findIndex((word) => !preludes.has(basename(word)) && !/^(-|\d|\w+=)/.test(word))
  const [first = "", ...rest] = all.slice(start)
  const program = basename(first)
  if (program !== "git") return networkPrograms.has(program) ? program : undefined
  const action = rest.find((word, index) => !word.startsWith("-") && !/^-[cC]$/.test(rest[index - 1] ?? ""))
  return action !== undefined && remoteGitCommands.has(action) ? `git ${action}` : undefined
}

/** What in a command line suggests that it uses the network. This stops accidents, not someone who is trying. */
export const networkSign = (commandLine: string): string | undefined =>
  commandLine
    .split(/[;&|()`\n]/)
    .map(networkProgram)
    .find((sign) => sign !== undefined) ?? address.exec(commandLine)?.[0]
