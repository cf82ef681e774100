import * as Effect from "effect/Effect"

/** The program from npm, or the system's: the package throws when its binary for this platform was not installed. */
export const ripgrep = Effect.tryPromise(async () => (await import("@vscode/ripgrep")).rgPath).pipe(
  Effect.orElseSucceed(() => "rg")
)
