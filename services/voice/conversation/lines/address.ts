export interface ConversationAddress {
  readonly runId: string
  readonly nodeId: string
  /** Tells apart the passes or items of a step inside a loop. */
  readonly iteration?: string | undefined
}

/** What is left out matches anything, so long as only one conversation does. */
export type Wanted = Pick<ConversationAddress, "runId"> & Partial<ConversationAddress>

export const answersTo = (address: ConversationAddress, { runId, nodeId, iteration }: Wanted): boolean =>
  runId === address.runId &&
  (nodeId ?? address.nodeId) === address.nodeId &&
  (iteration ?? address.iteration) === address.iteration
