import manifest from "../../package.json" with { type: "json" }

/** The source of each file in dist/lib that package.json exports. */
export const entries = {
  index: "packages/effectoon/index.ts",
  numerics: "packages/effectoon/numerics.ts",
  audio: "packages/effectoon/audio.ts",
  browser: "packages/browser/index.ts",
  client: "packages/effectoon/client.ts",
  jsx: "packages/effectoon/jsx.ts"
}

export const packageOf = (specifier: string) => /^(@[^/]+\/)?[^/]+/.exec(specifier)?.[0] ?? specifier

/** What is installed with the package. Anything else that its code imports has to be bundled. */
export const isDependency = (specifier: string) => packageOf(specifier) in manifest.dependencies
