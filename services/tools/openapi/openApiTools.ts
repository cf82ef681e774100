import type { HeaderValues } from "../endpoint.ts"
import { lazySource, type ToolSelection, type ToolSource } from "../ToolSource.ts"

export interface OpenApiOptions extends ToolSelection {
  /** OpenAPI 3: the path of a JSON or YAML file, from the workflow's folder, or the document itself. */
  readonly document: string | URL | object
  /** The document's first server unless given. */
  readonly baseURL?: string | undefined
  /** Sent with every call. A model neither sees nor sets them. */
  readonly headers?: HeaderValues | undefined
}

/** A tool for each operation of an HTTP API, named by its `operationId`. */
export const openApiTools = (options: OpenApiOptions): ToolSource => lazySource(options, () => import("./open.ts"))
