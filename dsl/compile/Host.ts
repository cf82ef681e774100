import type * as Schema from "effect/Schema"
import type { JsonObject } from "../Json.ts"

export type Exports = { readonly [name: string]: unknown }

/** The `type`s that agents or voices may declare, and the options of each. */
export type ProviderTypes = {
  readonly [type: string]: {
    readonly options: Schema.Codec<unknown, unknown> & { readonly fields: Schema.Struct.Fields }
    /** Its `tools` are a program's own, not ours. */
    readonly ownTools?: boolean
  }
}

/** All that compiling needs from outside: files, modules, and what the services offer. */
export interface Host {
  /** Throws if the file cannot be read. */
  readFile(path: string): Uint8Array
  /** A path is resolved against the file `from`, and so is a package. */
  importModule(specifier: string, from: string): Promise<Exports>
  /** Changes when the module at `path` does, or any local module that it imports. */
  fingerprint(path: string): string
  agentTypes(): Promise<ProviderTypes>
  voiceTypes(): Promise<ProviderTypes>
  readonly toolNames: ReadonlyArray<string>
  /** The JSON Schema of a built-in tool's input. */
  toolParameters(name: string): Promise<JsonObject>
}
