import * as Effect from "effect/Effect"
import { runProcess } from "../../process/runProcess.ts"
import type { Command } from "../../process/startProcess.ts"
import { capText } from "../outputCap.ts"
import { ToolError, type ToolLimits } from "../Tool.ts"

/** Runs a tool's program within the limits, and gives its stdout and stderr as one text, in order of arrival. */
export const runCommand = (name: string, command: Command, { maxOutputBytes, timeoutMs }: ToolLimits) =>
  Effect.suspend(() => {
    const decoders = { stdout: new TextDecoder(), stderr: new TextDecoder() }
    let text = ""
    const onOutput = (bytes: Uint8Array, stream: "stdout" | "stderr") => {
      // A character takes at least a byte, so this keeps enough to tell that the limit was passed.
      if (text.length <= maxOutputBytes) text += decoders[stream].decode(bytes, { stream: true })
    }
    const output = () => capText(text, maxOutputBytes)
    return runProcess({ ...command, timeoutMs, onOutput, maxOutputBytes: 0 }).pipe(
      Effect.map(({ exitCode, signal }) => ({ exitCode, signal, output: output() })),
      Effect.mapError(({ code, message }) =>
        code === "PROCESS_TIMEOUT"
          ? new ToolError({
              code: "TOOL_TIMEOUT",
              message: `${name} did not finish within ${timeoutMs} ms and was killed.\n${output()}`.trimEnd()
            })
          : new ToolError({ code, message })
      )
    )
  })
