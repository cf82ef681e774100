import { type Children, listsOf, type Node } from "../Graph.ts"
import type { ChosenVoice, Voiced } from "../Voice.ts"

const voicedIn = (node: Node): Voiced | undefined => {
  if (node.kind === "voice") return node
  if (node.kind !== "step") return undefined
  const { action } = node
  return action.kind === "speak" || action.kind === "listen" || action.kind === "converse" ? action : undefined
}

/** The voice of each node that needs one: its own, or that of the innermost `voice` node around it. */
export const voicesOf = (
  children: Children,
  report: (node: Node, message: string) => void
): ReadonlyMap<Node, ChosenVoice> => {
  const voices = new Map<Node, ChosenVoice>()
  // `null` is inside a node whose lack of a voice has been reported.
  const walk = (nodes: Children, enclosing: ChosenVoice | null | undefined) => {
    for (const node of nodes) {
      const voiced = voicedIn(node)
      const voice = voiced?.voice ?? enclosing
      if (voiced && voice) voices.set(node, voice)
      else if (voiced && voice === undefined) {
        const [who, key] = node.kind === "voice" ? ["This node", "provider"] : [`"${node.id}"`, "voice"]
        report(node, `${who} has no voice. Give it a "${key}", or put it inside a voice node that has a provider.`)
      }
      for (const list of listsOf(node)) walk(list, node.kind === "voice" ? (voice ?? null) : enclosing)
    }
  }
  walk(children, undefined)
  return voices
}
