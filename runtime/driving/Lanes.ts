import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"

/**
 * The slots of things that run side by side. A fiber that waits for a person or a timer gives its slot up, and when
 * all of a group's fibers wait, the group gives up the slot that it has in its parent. So a parked child stops no
 * sibling, and the root knows the moment at which the whole run has nothing to do but wait.
 */
export class Lanes {
  readonly #parent: Lanes | (() => void)
  readonly #most: number
  readonly #waking: Array<() => void> = []
  /** Starts a child that has not run yet, while there is one. */
  #startNext: (() => void) | undefined
  #active = 0
  #hasParentSlot = true
  #asking = false
  #pumping = false

  private constructor(parent: Lanes | (() => void), most: number) {
    this.#parent = parent
    this.#most = most
  }

  /** With one slot taken, for the run's first fiber. */
  static root(onIdle: () => void): Lanes {
    const root = new Lanes(onIdle, Infinity)
    root.#active = 1
    return root
  }

  get idle(): boolean {
    return !this.#hasParentSlot
  }

  /** Waits without a slot until `wake` is called. `register` must not call it at once, and gives its own undoing. */
  block(register: (wake: () => void) => () => void): Effect.Effect<void> {
    return Effect.callback((resume) => {
      let state: "blocked" | "waking" | "over" = "blocked"
      const undo = register(() => {
        if (state !== "blocked") return
        state = "waking"
        undo()
        this.#enter(() => {
          if (state === "over") return this.#leave()
          state = "over"
          resume(Effect.void)
        })
      })
      this.#leave()
      return Effect.sync(() => {
        if (state === "blocked") undo()
        if (state !== "over") this.#seize()
        state = "over"
      })
    })
  }

  /** Runs `count` children, at most `most` at once, and gives their results in order. One failure ends them all. */
  all<A, E, R>(count: number, most: number, child: (index: number, lanes: Lanes) => Effect.Effect<A, E, R>) {
    return Effect.contextWith((context: Context.Context<R>): Effect.Effect<ReadonlyArray<A>, E> => {
      if (count === 0) return Effect.succeed([])
      const lanes = new Lanes(this, most)
      const results: Array<A> = Array.from({ length: count })
      const fibers = new Set<Fiber.Fiber<A, E>>()
      let [started, finished, over] = [0, 0, false]
      // From here the group keeps its parent's slot for good, so that ending never looks like waiting.
      const end = () => {
        if (!over) lanes.#seize()
        over = true
        lanes.#startNext = undefined
      }

      return Effect.callback<ReadonlyArray<A>, E>((resume) => {
        lanes.#startNext = () => {
          const index = started++
          if (started === count) lanes.#startNext = undefined
          const fiber = Effect.runForkWith(context)(Effect.suspend(() => child(index, lanes)))
          fibers.add(fiber)
          fiber.addObserver((exit) => {
            fibers.delete(fiber)
            if (over) return
            if (Exit.isSuccess(exit)) results[index] = exit.value
            if (Exit.isSuccess(exit) && ++finished < count) return lanes.#leave()
            end()
            resume(Exit.map(exit, () => results))
          })
        }
        lanes.#pump()
      }).pipe(Effect.onError(() => (end(), Fiber.interruptAll([...fibers]))))
    })
  }

  #enter(then: () => void) {
    this.#waking.push(then)
    this.#pump()
  }

  #leave() {
    this.#active--
    this.#pump()
  }

  /** Takes a slot whether or not one is free, for a fiber that is only going to clean up. */
  #seize() {
    this.#active++
    if (!this.#hasParentSlot && this.#parent instanceof Lanes) this.#parent.#seize()
    this.#hasParentSlot = true
  }

  #askParent() {
    const parent = this.#parent
    if (!(parent instanceof Lanes)) return void (this.#hasParentSlot = true)
    this.#asking = true
    parent.#enter(() => {
      this.#asking = false
      if (this.#hasParentSlot) parent.#leave()
      this.#hasParentSlot = true
      this.#pump()
    })
  }

  /** A loop, not a recursion: on resume, thousands of children finish as soon as they start. */
  #pump() {
    if (this.#pumping) return
    this.#pumping = true
    for (;;) {
      const wanted = this.#waking.length > 0 || this.#startNext !== undefined
      if (wanted && !this.#hasParentSlot && !this.#asking) this.#askParent()
      else if (wanted && this.#hasParentSlot && this.#active < this.#most) {
        this.#active++
        ;(this.#waking.shift() ?? this.#startNext)?.()
      } else if (!wanted && this.#hasParentSlot && this.#active === 0) {
        this.#hasParentSlot = false
        if (this.#parent instanceof Lanes) this.#parent.#leave()
        else this.#parent()
      } else break
    }
    this.#pumping = false
  }
}
