import {
  AudioLines,
  Box,
  Boxes,
  Braces,
  Clock,
  Code,
  Columns3,
  Container,
  Ear,
  FolderGit2,
  Hand,
  Infinity as Endless,
  Layers,
  ListOrdered,
  type LucideIcon,
  MessagesSquare,
  Radio,
  Repeat,
  Sparkles,
  Split,
  Volume2,
  Workflow,
  Wrench
} from "lucide-react"
import type { OutlineNode } from "../../../dsl/Outline.ts"

const icons = new Map<string, LucideIcon>(
  Object.entries({
    prompt: Sparkles,
    run: Code,
    handler: Code,
    value: Braces,
    tool: Wrench,
    speak: Volume2,
    listen: Ear,
    converse: MessagesSquare,
    sequence: ListOrdered,
    parallel: Columns3,
    branch: Split,
    loop: Repeat,
    each: Layers,
    approval: Hand,
    timer: Clock,
    signal: Radio,
    component: Boxes,
    workflow: Workflow,
    "continue-as-new": Endless,
    voice: AudioLines,
    worktree: FolderGit2,
    sandbox: Container
  })
)

/** A step's action, or else the node's kind. */
export const kindOf = ({ kind, does }: OutlineNode): string => (kind === "step" ? (does?.split(" ")[0] ?? kind) : kind)

export const iconOf = (node: OutlineNode): LucideIcon => icons.get(kindOf(node)) ?? Box

export const nameOf = ({ label, named, id, kind }: OutlineNode): string => label ?? (named ? id : kind)

export const captionOf = ({ kind, does }: OutlineNode): string =>
  kind === "step" ? (does ?? kind) : does ? `${kind} ${does}` : kind
