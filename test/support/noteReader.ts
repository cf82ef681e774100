import { onTestFinished } from "vitest"
import { calls, modelServer } from "../../services/agents/testing/modelServer.ts"

/** A workflow's `agents`, whose `reader` reads note.txt and then gives `answer`, from a model on loopback. */
export const noteReader = async (answer) => {
  const model = await modelServer([calls(["read", { path: "note.txt" }]), answer])
  onTestFinished(() => model.mock.stop())
  return `agents:
  reader:
    type: openai
    model: small
    baseURL: "${model.url}/v1"
    tools[1]: read`
}
