import * as Effect from "effect/Effect"
import { once } from "node:events"
import { type AddressInfo, createServer } from "node:net"
import { refuse } from "../../runtime/RunError.ts"
import { innermost } from "../../services/persistence/failures.ts"

export interface Address {
  /** What a worker listens on. */
  readonly host: string
  /** What others reach it by. With the port, this tells one worker from another. */
  readonly advertise: string
  readonly port: number
}

export interface WantedAddress extends Omit<Address, "advertise"> {
  readonly advertise?: string | undefined
}

export const cannotListen = ({ host, port }: WantedAddress, error: unknown) =>
  refuse(
    "INVALID_INPUT",
    `Cannot listen on port ${port} of ${host} (${innermost(error)}). Choose another --port or --host.`
  )

export const isLoopback = (host: string): boolean => /^(127\.[\d.]+|::1|localhost)$/.test(host)

/** A worker must know its address before it joins, so the port is tried here, which also turns 0 into a spare one. */
export const settleAddress = Effect.fnUntraced(function* (wanted: WantedAddress) {
  const { host, advertise = host } = wanted
  if (advertise === "0.0.0.0" || advertise === "::") {
    const message = `Other machines cannot reach a worker at ${advertise}. Give this one's name or address with --advertise.`
    return yield* refuse("INVALID_INPUT", message)
  }
  // The cluster's storage quotes it into SQL as it is.
  if (!/^[\w.:%-]{1,200}$/.test(advertise))
    return yield* refuse("INVALID_INPUT", `${JSON.stringify(advertise.slice(0, 200))} is no host name or address.`)

  const port = yield* Effect.tryPromise({
    try: async () => {
      const server = createServer().listen(wanted.port, host)
      await once(server, "listening")
      const bound = server.address() as AddressInfo
      await once(server.close(), "close")
      return bound.port
    },
    catch: (error) => cannotListen(wanted, error)
  })
  return { host, advertise, port } satisfies Address
})
