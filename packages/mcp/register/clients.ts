import { homedir } from "node:os"
import { join } from "node:path"

/** Where a client keeps its list of MCP servers. */
export interface Client {
  /** A folder that is there once the client has been used. */
  readonly home: string
  readonly userFile: string
  /** From the project's folder. */
  readonly projectFile: string
  /** The key that holds the servers, and what an entry has besides its command. */
  readonly key: string
  readonly fields?: Readonly<Record<string, string>>
}

const { env, platform } = process

const inFolder = (name: string, file: string, key: string, home = join(homedir(), name)): Client => ({
  home,
  userFile: join(home, file),
  projectFile: join(name, file),
  key
})

const applicationData = () =>
  platform === "darwin"
    ? join(homedir(), "Library/Application Support")
    : (platform === "win32" ? env["APPDATA"] : env["XDG_CONFIG_HOME"]) || join(homedir(), ".config")

export const clients = {
  "claude-code": (): Client => ({
    home: env["CLAUDE_CONFIG_DIR"] || join(homedir(), ".claude"),
    userFile: join(env["CLAUDE_CONFIG_DIR"] || homedir(), ".claude.json"),
    projectFile: ".mcp.json",
    key: "mcpServers",
    fields: { type: "stdio" }
  }),
  codex: () => inFolder(".codex", "config.toml", "mcp_servers", env["CODEX_HOME"] || undefined),
  cursor: () => inFolder(".cursor", "mcp.json", "mcpServers"),
  gemini: () => inFolder(".gemini", "settings.json", "mcpServers"),
  vscode: (): Client => ({
    ...inFolder(".vscode", "mcp.json", "servers", join(applicationData(), "Code/User")),
    fields: { type: "stdio" }
  })
}

export type ClientName = keyof typeof clients
export const clientNames = Object.keys(clients) as Array<ClientName>
