import { Maximize, Minus, Plus } from "lucide-react"
import { type KeyboardEvent, useEffect, useEffectEvent, useId, useMemo, useState } from "react"
import type { OutlineNode } from "../../../dsl/Outline.ts"
import { movedBy } from "../ui/Rows.tsx"
import { type Box, type Edge, layOut } from "./layout.ts"
import { NodeBox } from "./NodeBox.tsx"
import { isUnderWay, type Progress } from "./progress.ts"
import { grain, useViewport } from "./useViewport.ts"

const margin = 24
const clamp = (value: number, least: number, most: number) => Math.max(least, Math.min(most, value))

const pathOf = ({ from: [x1, y1], to: [x2, y2] }: Edge) => {
  if (x1 === x2) return `M${x1} ${y1}V${y2}`
  const [y, turn] = [y1 + 15, 10 * Math.sign(x2 - x1)]
  return `M${x1} ${y1}V${y - 10}q0 10 ${turn} 10H${x2 - turn}q${turn} 0 ${turn} 10V${y2}`
}

interface GraphProps {
  readonly nodes: ReadonlyArray<OutlineNode>
  readonly progress: ReadonlyMap<string, Progress>
  readonly selectedId: string | undefined
  readonly onSelect: (nodeId: string) => void
}

/** The workflow, coloured by how far it has got. Only what is in view is in the page. */
export const Graph = ({ nodes, progress, selectedId, onSelect }: GraphProps) => {
  const id = useId()
  const { boxes, edges, width, height } = useMemo(() => layOut(nodes), [nodes])
  const { ref, view, dragging } = useViewport()
  const [chosenZoom, setZoom] = useState<number>()
  // As much as fits while it can still be read.
  const fitHeight = (view.height - 2 * margin) / height
  const zoom = chosenZoom ?? clamp(Math.min((view.width - 2 * margin) / width, fitHeight < 0.7 ? 1 : fitHeight), 0.6, 1)
  const left = Math.max(margin, (view.width - width * zoom) / 2)
  const top = Math.max(margin, (view.height - height * zoom) / 2)

  const isInView = (x1: number, y1: number, x2: number, y2: number) =>
    top + y2 * zoom > view.y - grain &&
    top + y1 * zoom < view.y + view.height + 2 * grain &&
    left + Math.max(x1, x2) * zoom > view.x - grain &&
    left + Math.min(x1, x2) * zoom < view.x + view.width + 2 * grain

  const statusOf = (nodeId: string | undefined) => progress.get(nodeId ?? "")?.status ?? "pending"
  const isTaken = ({ nodeId, isExit }: Edge) =>
    isExit ? /finished|skipped/.test(statusOf(nodeId)) : statusOf(nodeId) !== "pending"
  const shown = edges.filter(({ from, to }) => isInView(...from, ...to))

  const selected = useMemo(() => boxes.findIndex(({ node }) => node.id === selectedId), [boxes, selectedId])
  const needsLook = ({ node, isGroup }: Box) =>
    !isGroup && (isUnderWay(statusOf(node.id)) || statusOf(node.id) === "failed")
  const reveal = useEffectEvent(() => {
    const [element, box] = [ref.current!, boxes[selected] ?? boxes.find(needsLook) ?? boxes[0]]
    if (box === undefined) return
    const [x, y] = [left + (box.x + box.width / 2) * zoom, top + box.y * zoom]
    if (selected < 0 || Math.abs(x - element.scrollLeft - view.width / 2) > view.width / 2 - 108 * zoom)
      element.scrollLeft = x - view.width / 2
    if (y < element.scrollTop || y + 64 > element.scrollTop + view.height) element.scrollTop = y - view.height / 2
  })
  const isMeasured = view.width > 0
  useEffect(() => void (isMeasured && reveal()), [selected, isMeasured, chosenZoom])

  const onKeyDown = (event: KeyboardEvent) => {
    const target = movedBy(event, selected, boxes.length)
    if (target === undefined) return
    event.preventDefault()
    ref.current?.focus()
    onSelect(boxes[target]!.node.id)
  }
  const zoomBy = (factor: number) => setZoom(clamp(zoom * factor, 0.25, 1.6))

  return (
    <div className="graph">
      <div
        ref={ref}
        className="canvas"
        role="listbox"
        aria-label="Graph"
        aria-activedescendant={selected < 0 ? undefined : `${id}${selected}`}
        tabIndex={0}
        onKeyDown={onKeyDown}
        {...dragging}
      >
        <div style={{ width: Math.floor(width * zoom + 2 * left), height: Math.floor(height * zoom + 2 * top) }}>
          <div style={{ transform: `translate(${Math.round(left)}px, ${Math.round(top)}px) scale(${zoom})` }}>
            {boxes.map(
              (box, index) =>
                isInView(box.x, box.y, box.x + box.width, box.y + box.height) && (
                  <NodeBox
                    key={box.node.id}
                    id={`${id}${index}`}
                    box={box}
                    progress={progress.get(box.node.id)!}
                    isSelected={index === selected}
                    onSelect={onSelect}
                  />
                )
            )}
            <svg className="edges" aria-hidden>
              <path d={shown.map((edge) => (isTaken(edge) ? "" : pathOf(edge))).join("")} />
              <path className="taken" d={shown.map((edge) => (isTaken(edge) ? pathOf(edge) : "")).join("")} />
              {shown.map(
                ({ label, to: [x, y] }) =>
                  label && (
                    <text key={`${x} ${y}`} x={x + 7} y={y - 8}>
                      {label}
                    </text>
                  )
              )}
            </svg>
          </div>
        </div>
      </div>
      <div className="zoom">
        <button type="button" className="icon" aria-label="Zoom in" onClick={() => zoomBy(1.25)}>
          <Plus />
        </button>
        <button type="button" className="icon" aria-label="Zoom out" onClick={() => zoomBy(0.8)}>
          <Minus />
        </button>
        <button type="button" className="icon" aria-label="Fit" onClick={() => setZoom(undefined)}>
          <Maximize />
        </button>
      </div>
    </div>
  )
}
