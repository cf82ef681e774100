import { execFileSync } from "node:child_process"

/** Tests of the whole program run what users would: the built command and library. */
export const setup = () => void execFileSync(process.execPath, ["scripts/build.ts"], { stdio: "inherit" })
