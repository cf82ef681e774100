import type { RealtimeServerEvent } from "openai/resources/realtime/realtime"
import type { ConversationState } from "../../../services/voice/conversation/Line.ts"
import type { EndedBy, Latency, Turn } from "../../../services/voice/conversation/Turn.ts"

/** What OpenAI's protocol has no event for. Its clients pass over types that they do not know. */
type Extension =
  | { readonly type: "effectoon.state"; readonly state: ConversationState }
  | { readonly type: "effectoon.turn"; readonly order: number; readonly turn: Turn }
  | { readonly type: "effectoon.latency"; readonly latency: Latency }
  | { readonly type: "effectoon.warning"; readonly message: string }
  | { readonly type: "effectoon.ended"; readonly endedBy: EndedBy }

type WithoutId<Event> = Event extends unknown ? Omit<Event, "event_id"> : never

/** Sends an event, and gives it its `event_id`. */
export type Send = (event: WithoutId<RealtimeServerEvent> | Extension) => void
