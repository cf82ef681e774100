import { useMemo, useState } from "react"
import { formatCount } from "../ui/format.ts"

const firstLines = 500

const toneOf = (line: string) => ({ "+": "good", "-": "bad", "@": "busy" })[line.charAt(0)]

/** Every line is shown, the headings too: a change of mode or a rename has no others, and a reviewer must see it. */
const FileDiff = ({ text, isOpen: opens }: { readonly text: string; readonly isOpen: boolean }) => {
  const [isOpen, setOpen] = useState(opens)
  const [limit, setLimit] = useState(firstLines)
  const [heading = "", ...lines] = useMemo(() => text.replace(/\n$/, "").split("\n"), [text])
  const firstHunk = lines.findIndex((line) => line.startsWith("@@"))
  const tones = lines.map((line, index) => (firstHunk < 0 || index < firstHunk ? "quiet" : toneOf(line)))
  const count = (tone: string) => tones.filter((it) => it === tone).length
  return (
    <details open={isOpen} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <strong>{/^diff --git a\/(.+) b\/\1$/.exec(heading)?.[1] ?? heading.replace("diff --git ", "")}</strong>
        <span data-tone="good">+{count("good")}</span>
        <span data-tone="bad">−{count("bad")}</span>
      </summary>
      {isOpen && (
        <pre>
          {lines.slice(0, limit).map((line, index) => (
            <span key={index} data-tone={tones[index]}>{`${line}\n`}</span>
          ))}
        </pre>
      )}
      {lines.length > limit && (
        <button type="button" className="link" onClick={() => setLimit(limit * 10)}>
          {formatCount(lines.length - limit)} more lines
        </button>
      )}
    </details>
  )
}

/** A git patch, file by file. */
export const Diff = ({ patch }: { readonly patch: string }) => (
  <div className="diff">
    {patch.split(/(?<=\n)(?=diff --git )/).map((text, index) => (
      <FileDiff key={index} text={text} isOpen={index < 10} />
    ))}
  </div>
)
