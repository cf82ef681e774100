import { BrowserError, messageOf } from "../BrowserError.ts"

export interface Microphone {
  readonly deviceId: string
  /** Empty until the user has allowed the microphone. */
  readonly label: string
}

export const mediaDevices = (): MediaDevices => {
  const devices: MediaDevices | undefined = globalThis.navigator?.mediaDevices
  if (devices !== undefined) return devices
  throw new BrowserError(
    "BROWSER_UNSUPPORTED",
    "This page has no microphone access. Open it over HTTPS or on localhost"
  )
}

const explain = (cause: unknown): BrowserError => {
  switch (cause instanceof Error && cause.name) {
    case "NotAllowedError":
    case "SecurityError":
      return new BrowserError("MICROPHONE_DENIED", "The microphone is blocked. Allow it in this site's settings", {
        cause
      })
    case "NotFoundError":
    case "OverconstrainedError":
      return new BrowserError("MICROPHONE_MISSING", "The microphone was not found. Plug it in, or choose another", {
        cause
      })
    default: {
      const message = `The microphone did not start (${messageOf(cause)}). Close other programs that use it`
      return new BrowserError("MICROPHONE_FAILED", message, { cause })
    }
  }
}

export const openTrack = async (audio: MediaTrackConstraints): Promise<MediaStreamTrack> => {
  const stream = await mediaDevices()
    .getUserMedia({ audio })
    .catch((cause) => Promise.reject(explain(cause)))
  return stream.getAudioTracks()[0]!
}

/** Never asks the user. A browser that will not tell gives `prompt`. */
export const microphonePermission = async (): Promise<PermissionState> => {
  try {
    return (await navigator.permissions.query({ name: "microphone" })).state
  } catch {
    return "prompt"
  }
}

/** Asks the user now, so that a later start need not. Resolves to whether they allowed it. */
export const requestMicrophone = async (): Promise<boolean> => {
  try {
    const track = await openTrack({})
    track.stop()
    return true
  } catch (error) {
    if (error instanceof BrowserError && error.code === "MICROPHONE_DENIED") return false
    throw error
  }
}

export const listMicrophones = async (): Promise<Array<Microphone>> =>
  (await mediaDevices().enumerateDevices())
    .filter(({ kind }) => kind === "audioinput")
    .map(({ deviceId, label }) => ({ deviceId, label }))
