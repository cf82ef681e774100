import { useState } from "react"
import { formatCount } from "../ui/format.ts"
import { useTail } from "../ui/useTail.ts"

/** More than this takes a browser too long to lay out unasked. */
const longest = 50_000

/** Text as it is. With `isLive` it shows its end, and follows it until the reader scrolls up. */
export const Text = ({ text, isLive = false }: { readonly text: string; readonly isLive?: boolean }) => {
  const [isWhole, setWhole] = useState(false)
  const tail = useTail<HTMLPreElement>(isLive ? text : undefined)

  const isCut = !isWhole && text.length > longest
  return (
    <>
      <pre {...tail} className={isLive ? "well live" : "well"}>
        {!isCut ? text : isLive ? text.slice(-longest) : text.slice(0, longest)}
      </pre>
      {isCut && (
        <button type="button" className="link" onClick={() => setWhole(true)}>
          Show all {formatCount(text.length)} characters
        </button>
      )}
    </>
  )
}
