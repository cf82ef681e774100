import { BrowserError } from "../BrowserError.ts"
import { PROCESSOR_NAME, workletSource } from "./worklet.ts"

/** Brings a node's samples to the main thread while it is open. It starts shut. */
export interface Tap {
  readonly engine: "worklet" | "script-processor"
  open(): void
  /** Resolves once all that came before has been handed over. */
  shut(): Promise<void>
}

type Receive = (samples: Float32Array) => void

/** An audio thread that the system has stopped may never answer. */
const SHUT_TIMEOUT_MS = 2000

const workletTap = (source: AudioNode, receive: Receive): Tap => {
  const node = new AudioWorkletNode(source.context, PROCESSOR_NAME, { outputChannelCount: [1] })
  const shutting: Array<() => void> = []
  node.port.onmessage = ({ data }: MessageEvent<Float32Array | null>) => (data ? receive(data) : shutting.shift()?.())
  // Its output is silent, but some browsers run only the nodes that lead to a destination.
  source.connect(node).connect(source.context.destination)
  return {
    engine: "worklet",
    open: () => node.port.postMessage(true),
    shut: () =>
      new Promise((resolve) => {
        shutting.push(resolve)
        setTimeout(resolve, SHUT_TIMEOUT_MS)
        node.port.postMessage(false)
      })
  }
}

const scriptProcessorTap = (source: AudioNode, receive: Receive): Tap => {
  const node = source.context.createScriptProcessor(4096, 1, 1)
  source.connect(node).connect(source.context.destination)
  return {
    engine: "script-processor",
    open: () => void (node.onaudioprocess = ({ inputBuffer }) => receive(inputBuffer.getChannelData(0))),
    shut: async () => void (node.onaudioprocess = null)
  }
}

const addFromBlob = async (worklet: AudioWorklet) => {
  const url = URL.createObjectURL(new Blob([workletSource], { type: "text/javascript" }))
  await worklet.addModule(url).finally(() => URL.revokeObjectURL(url))
}

export const openTap = async (source: AudioNode, workletUrl: string | URL | undefined, receive: Receive) => {
  const worklet: AudioWorklet | undefined = source.context.audioWorklet
  if (worklet === undefined) return scriptProcessorTap(source, receive)
  try {
    await (workletUrl === undefined ? addFromBlob(worklet) : worklet.addModule(workletUrl))
    return workletTap(source, receive)
  } catch (cause) {
    if (workletUrl === undefined) return scriptProcessorTap(source, receive)
    const advice = "Serve workletSource there as text/javascript"
    throw new BrowserError("WORKLET_UNAVAILABLE", `No worklet could be loaded from ${workletUrl}. ${advice}`, { cause })
  }
}
