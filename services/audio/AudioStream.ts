import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { AudioError } from "./AudioError.ts"
import { type FrameOptions, Framer } from "./Framer.ts"
import { Resampler } from "./Resampler.ts"
import { type Encoding, SampleDecoder, toMono } from "./samples.ts"
import { type Tensor, TensorBuilder, type TensorOptions } from "./TensorBuilder.ts"
import { type SpeechEdge, VoiceActivity, type VoiceActivityOptions } from "./VoiceActivity.ts"
import { WavDecoder } from "./wav.ts"

export type Operator<In, Out> = <E, R>(self: Stream.Stream<In, E, R>) => Stream.Stream<Out, E | AudioError, R>

interface Stage<In, Out> {
  push(input: In): ReadonlyArray<Out>
  flush(): ReadonlyArray<Out>
}

const attempt = <A>(run: () => A): Effect.Effect<A, AudioError> =>
  Effect.suspend(() => {
    try {
      return Effect.succeed(run())
    } catch (error) {
      return error instanceof AudioError ? Effect.fail(error) : Effect.die(error)
    }
  })

/** Each run of the stream gets a stage of its own, which is flushed only if its input ends well. */
const operator =
  <In, Out>(make: () => Stage<In, Out>): Operator<In, Out> =>
  (self) =>
    attempt(make).pipe(
      Effect.map((stage) =>
        self.pipe(
          Stream.mapEffect((input) => attempt(() => stage.push(input))),
          Stream.concat(Stream.fromEffect(attempt(() => stage.flush()))),
          Stream.flattenIterable
        )
      ),
      Stream.unwrap
    )

const unlessEmpty = (samples: Float32Array) => (samples.length === 0 ? [] : [samples])

/** From raw bytes, split anywhere, to mono samples. */
export const decode = (encoding: Encoding, channels = 1): Operator<Uint8Array, Float32Array> =>
  operator(() => {
    const decoder = new SampleDecoder(encoding, channels)
    return { push: (bytes) => unlessEmpty(toMono(decoder.push(bytes), channels)), flush: () => [] }
  })

/** From the bytes of a WAV, split anywhere, to mono samples at `sampleRate`. */
export const decodeWav = (sampleRate: number): Operator<Uint8Array, Float32Array> =>
  operator(() => {
    const decoder = new WavDecoder()
    let resampler: Resampler | undefined
    return {
      push(bytes) {
        const samples = decoder.push(bytes)
        if (decoder.format === undefined) return []
        resampler ??= new Resampler(decoder.format.sampleRate, sampleRate)
        return unlessEmpty(resampler.push(toMono(samples, decoder.format.channels)))
      },
      flush() {
        decoder.end()
        return unlessEmpty(resampler!.flush())
      }
    }
  })

export const resample = (fromRate: number, toRate: number): Operator<Float32Array, Float32Array> =>
  operator(() => {
    const resampler = new Resampler(fromRate, toRate)
    return { push: (samples) => unlessEmpty(resampler.push(samples)), flush: () => unlessEmpty(resampler.flush()) }
  })

/** Applies `f` to a view of each frame, with no copy. `f` must not keep the view. */
export const mapFrames = <A>(options: FrameOptions, f: (frame: Float32Array) => A): Operator<Float32Array, A> =>
  operator(() => {
    const framer = new Framer(options)
    const each = (views: Iterable<Float32Array>) => Array.from(views, (view) => f(view))
    return { push: (samples) => each(framer.push(samples)), flush: () => each(framer.flush()) }
  })

/** Frames that are copies, and so may be kept. */
export const frames = (options: FrameOptions): Operator<Float32Array, Float32Array> =>
  mapFrames(options, (frame) => frame.slice())

export const tensors = (options: TensorOptions): Operator<Float32Array, Tensor> =>
  operator(() => new TensorBuilder(options))

export const voiceActivity = (options: VoiceActivityOptions): Operator<Float32Array, SpeechEdge> =>
  operator(() => new VoiceActivity(options))
