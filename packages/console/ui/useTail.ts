import { type UIEvent, useLayoutEffect, useRef } from "react"

/** Keeps an element scrolled to its end as `content` grows, until the reader scrolls up. With none, it does nothing. */
export const useTail = <E extends HTMLElement>(content: unknown) => {
  const ref = useRef<E>(null)
  const isAtEnd = useRef(true)
  useLayoutEffect(() => {
    if (content !== undefined && isAtEnd.current) ref.current?.scrollTo(0, ref.current.scrollHeight)
  }, [content])
  const onScroll = ({ currentTarget: { scrollTop, clientHeight, scrollHeight } }: UIEvent) => {
    isAtEnd.current = scrollTop + clientHeight > scrollHeight - 8
  }
  return { ref, onScroll }
}
