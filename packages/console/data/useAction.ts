import { useState } from "react"
import { asError } from "./useQuery.ts"

/** Something that a person sets off: whether it is under way, and why it last failed. */
export const useAction = () => {
  const [state, setState] = useState<{ readonly isBusy: boolean; readonly error?: Error }>({ isBusy: false })
  const perform = async (action: () => Promise<unknown>) => {
    setState({ isBusy: true })
    try {
      await action()
      setState({ isBusy: false })
    } catch (cause) {
      setState({ isBusy: false, error: asError(cause) })
    }
  }
  return { ...state, perform }
}
