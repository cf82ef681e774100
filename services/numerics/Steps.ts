/** Work on many entries that pauses now and then, so that whoever runs it may let the event loop turn. */
export type Steps<A> = Generator<void, A, void>

export const finish = <A>(steps: Steps<A>): A => {
  for (;;) {
    const step = steps.next()
    if (step.done) return step.value
  }
}

const ENTRIES_PER_STEP = 32_768

/** Maps the indices below `length`, each of which stands for `entries` entries. */
export function* tabulate<A>(length: number, entries: number, make: (index: number) => A): Steps<Array<A>> {
  const perStep = Math.ceil(ENTRIES_PER_STEP / (entries + 16))
  const results: Array<A> = []
  while (results.length < length) {
    if (results.length > 0) yield
    fill(results, Math.min(length, results.length + perStep), make)
  }
  return results
}

// Apart from the generator, where V8 optimises loops less well.
const fill = <A>(results: Array<A>, length: number, make: (index: number) => A) => {
  while (results.length < length) results.push(make(results.length))
}

export const chunks = <A>(items: ReadonlyArray<A>, size: number): Steps<Array<Array<A>>> =>
  tabulate(items.length / size, size, (index) => items.slice(index * size, (index + 1) * size))
