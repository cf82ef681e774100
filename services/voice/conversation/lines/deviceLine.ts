import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as FiberHandle from "effect/FiberHandle"
import * as Stream from "effect/Stream"
import { SampleDecoder, toInt16 } from "../../../audio/samples.ts"
import { signalGroup } from "../../../process/processGroup.ts"
import { type RunningProcess, startProcess } from "../../../process/startProcess.ts"
import { VoiceError } from "../../VoiceError.ts"
import { type Connection, type Line, LINE_RATE, type LineInput } from "../Line.ts"

/** 20 ms. The usual buffer of sox would add a sixth of a second each way. */
const BUFFER_BYTES = 960
const OPTIONS = ["-q", "-V1", "--buffer", String(BUFFER_BYTES)]
const FORMAT = ["-b", "16", "-r", String(LINE_RATE), "-c", "1"]
const RAW = ["-t", "s16", "-L", ...FORMAT, "-"]
/** Sox converts only for a device that cannot do the format itself. */
const DEVICE = [...FORMAT, "-d"]
/** Sox plays only whole buffers, and a device may wait for several. This pushes the end of a reply through. */
const TAIL = new Uint8Array(5 * BUFFER_BYTES)
const LINGER_MS = 300

const startSox = (args: ReadonlyArray<string>) =>
  Effect.mapError(startProcess({ program: "sox", args: [...OPTIONS, ...args], keepStdinOpen: true }), (error) =>
    error.code === "PROGRAM_MISSING"
      ? new VoiceError({
          code: "VOICE_PROGRAM_MISSING",
          message: "The microphone and speaker need sox on the PATH. Install it with apt or brew."
        })
      : new VoiceError({ code: "VOICE_FAILED", message: error.message })
  )

/** Sox never ends by itself while a device works. */
const failOnExit = Effect.fnUntraced(function* (device: string, sox: RunningProcess) {
  const keepEnd = (text: string, more: string) => (text + more).slice(-500)
  const complaint = yield* Stream.runFold(Stream.decodeText(sox.stderr), () => "", keepEnd)
  return yield* new VoiceError({
    code: "VOICE_FAILED",
    message: `Sox cannot use the ${device}. Choose another with AUDIODEV, or use a file. ${complaint.trim()}`
  })
})

const open = Effect.fnUntraced(function* () {
  const speakerFailure = yield* Deferred.make<never, VoiceError>()
  const playing = yield* FiberHandle.make<never, VoiceError>()
  const run = yield* FiberHandle.runtime(playing)()
  let speaker: RunningProcess | undefined
  /** Audio that came while the speaker was starting. */
  let waiting: Array<Uint8Array> = []

  const startSpeaker = Effect.gen(function* () {
    const sox = yield* startSox([...RAW, ...DEVICE])
    speaker = sox
    for (const bytes of waiting.splice(0)) sox.write(bytes)
    return yield* failOnExit("speaker", sox)
  }).pipe(
    Effect.scoped,
    Effect.tapError((error) => Deferred.fail(speakerFailure, error))
  )
  const write = (bytes: Uint8Array) => (speaker ? speaker.write(bytes) : waiting.push(bytes))

  /** Only the end of the process empties both its pipe and the device's buffer at once. */
  const flush = () => {
    if (speaker) signalGroup(speaker.pid, "SIGKILL")
    speaker = undefined
    waiting = []
    run(startSpeaker)
  }

  const microphone = yield* startSox([...DEVICE, ...RAW])
  run(startSpeaker)
  yield* Effect.addFinalizer((exit) => (Exit.isSuccess(exit) ? Effect.sleep(LINGER_MS) : Effect.void))

  const decoder = new SampleDecoder("pcm16")
  const audio = Stream.map(microphone.stdout, (bytes): LineInput => ({
    type: "Audio",
    samples: toInt16(decoder.push(bytes))
  }))
  const broken = Effect.raceFirst(failOnExit("microphone", microphone), Deferred.await(speakerFailure))
  return {
    input: Stream.merge(audio, Stream.fromEffect(broken)),
    send(event) {
      if (event.type === "Audio") write(new Uint8Array(event.samples.slice().buffer))
      else if (event.type === "Flush") flush()
      else if (event.type === "State" && event.state === "idle") write(TAIL)
    }
  } satisfies Connection
})

/** The default microphone and speaker. Nothing cancels echo, so use headphones or turn barge-in off. */
export const deviceLine: Line = { open }
