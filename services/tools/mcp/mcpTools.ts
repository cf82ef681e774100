import type { Environment } from "../../process/environment.ts"
import type { HeaderValues } from "../endpoint.ts"
import { lazySource, type ToolSelection, type ToolSource } from "../ToolSource.ts"

/** A server that is started as a program and speaks on stdio. */
export interface McpProgram {
  readonly command: string
  readonly args?: ReadonlyArray<string> | undefined
  /** Added to our environment, from which keys and tokens have been removed. */
  readonly env?: Environment | undefined
  /** The workflow's folder unless given. */
  readonly cwd?: string | undefined
}

/** A server that speaks Streamable HTTP. */
export interface McpEndpoint {
  readonly url: string
  readonly headers?: HeaderValues | undefined
}

export type McpOptions = (McpProgram | McpEndpoint) &
  ToolSelection & {
    /** How long the server has to start and list its tools: a minute unless given. */
    readonly startTimeoutMs?: number | undefined
  }

/** The tools of a Model Context Protocol server. */
export const mcpTools = (options: McpOptions): ToolSource => lazySource(options, () => import("./open.ts"))
