import { useVirtualizer } from "@tanstack/react-virtual"
import { type KeyboardEvent, memo, type ReactNode, useEffect, useId, useRef } from "react"

const rowHeight = 32

/** Where a key takes a selection in a list of `count`, if it is one that moves it. */
export const movedBy = ({ key }: KeyboardEvent, index: number, count: number): number | undefined => {
  const targets: Record<string, number> = {
    ArrowDown: index + 1,
    ArrowUp: index - 1,
    PageDown: index + 15,
    PageUp: index - 15,
    Home: 0,
    End: count - 1
  }
  const target = targets[key]
  return target === undefined || count === 0 ? undefined : Math.max(0, Math.min(count - 1, target))
}

interface RowsProps<A> {
  readonly label: string
  readonly items: ReadonlyArray<A>
  /** -1 for none. */
  readonly selected: number
  readonly onSelect: (item: A) => void
  readonly children: (item: A) => ReactNode
}

const Drawn = <A,>({ item, draw }: { readonly item: A; readonly draw: (item: A) => ReactNode }) => draw(item)

/** A scroll draws only the rows that it brings into view. */
const Content = memo(Drawn) as typeof Drawn

/** A list of any length, of which only the rows in view are in the page. */
export const Rows = <A,>({ label, items, selected, onSelect, children }: RowsProps<A>) => {
  const scroller = useRef<HTMLDivElement>(null)
  const id = useId()
  const list = useVirtualizer({
    count: items.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => rowHeight,
    overscan: 12,
    useFlushSync: false
  })
  useEffect(() => void (selected >= 0 && list.scrollToIndex(selected)), [list, selected])

  const onKeyDown = (event: KeyboardEvent) => {
    const target = movedBy(event, selected, items.length)
    if (target === undefined) return
    event.preventDefault()
    onSelect(items[target]!)
  }

  return (
    <div
      ref={scroller}
      className="rows"
      role="listbox"
      aria-label={label}
      aria-activedescendant={selected < 0 ? undefined : `${id}${selected}`}
      tabIndex={0}
      onKeyDown={onKeyDown}
    >
      <div style={{ height: list.getTotalSize() }}>
        {list.getVirtualItems().map(({ index, start }) => (
          <div
            key={index}
            id={`${id}${index}`}
            role="option"
            aria-selected={index === selected}
            aria-posinset={index + 1}
            aria-setsize={items.length}
            style={{ top: start, height: rowHeight }}
            onClick={() => onSelect(items[index]!)}
          >
            <Content item={items[index]!} draw={children} />
          </div>
        ))}
      </div>
    </div>
  )
}
