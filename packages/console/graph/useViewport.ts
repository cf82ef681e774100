import { type PointerEvent, useLayoutEffect, useRef, useState } from "react"
import type { Rect } from "./layout.ts"

/** The place is known to within this, so that most frames of a scroll draw nothing anew. */
export const grain = 200

/** The part of a scrolling element that is in view, and what lets a mouse drag it about. */
export const useViewport = () => {
  const ref = useRef<HTMLDivElement>(null)
  const [view, setView] = useState<Rect>({ x: 0, y: 0, width: 0, height: 0 })

  useLayoutEffect(() => {
    const element = ref.current!
    const measure = () => {
      const [x, y] = [element.scrollLeft, element.scrollTop].map((at) => grain * Math.floor(at / grain))
      const next = { x: x!, y: y!, width: element.clientWidth, height: element.clientHeight }
      setView((last) => (JSON.stringify(last) === JSON.stringify(next) ? last : next))
    }
    const observer = new ResizeObserver(measure)
    observer.observe(element)
    element.addEventListener("scroll", measure, { passive: true })
    measure()
    return () => {
      observer.disconnect()
      element.removeEventListener("scroll", measure)
    }
  }, [])

  const onPointerDown = ({ currentTarget, target, pointerId, pointerType, button }: PointerEvent) => {
    const isBackground = target !== currentTarget && !(target as Element).closest("button")
    if (pointerType === "mouse" && button === 0 && isBackground) currentTarget.setPointerCapture(pointerId)
  }
  const onPointerMove = ({ currentTarget, pointerId, movementX, movementY }: PointerEvent) => {
    if (currentTarget.hasPointerCapture(pointerId)) currentTarget.scrollBy(-movementX, -movementY)
  }

  return { ref, view, dragging: { onPointerDown, onPointerMove } }
}
