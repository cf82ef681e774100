// Everything here is a type, so the client is this file alone, and runs wherever there is `fetch`.
import type { Diagnostic } from "../../dsl/Diagnostic.ts"
import type { Outline } from "../../dsl/Outline.ts"
import type { RunEvent } from "../../runtime/journal/Event.ts"
import type * as Protocol from "../../runtime/protocol.ts"
import type * as Wire from "../server/wire.ts"
import type { Alert, AlertsRequest } from "../telemetry/alerts/Alert.ts"

export interface ClientOptions {
  /** Such as `http://127.0.0.1:7331`. */
  readonly url: string | URL
  readonly token: string
  /** Takes the place of the global one. */
  readonly fetch?: typeof fetch | undefined
}

export interface Abortable {
  readonly signal?: AbortSignal | undefined
}

/** The server refused a request, or could not be reached: then `code` is `UNREACHABLE` and `status` is 0. */
export class ClientError extends Error {
  override readonly name = "ClientError"
  readonly status: number
  readonly code: string
  readonly diagnostics: ReadonlyArray<Diagnostic>

  constructor(status: number, { code, message, diagnostics = [] }: Wire.Failure["error"], options?: ErrorOptions) {
    super(message, options)
    this.status = status
    this.code = code
    this.diagnostics = diagnostics
  }
}

/** How long `events` goes on trying a server that is away. */
const patienceMs = 60_000

const isPassing = (error: unknown) => error instanceof ClientError && [0, 429, 502, 503, 504].includes(error.status)

const sleep = (ms: number, signal: AbortSignal | undefined) =>
  new Promise<void>((resolve) => {
    const wake = () => (clearTimeout(timer), signal?.removeEventListener("abort", wake), resolve())
    const timer = setTimeout(wake, ms)
    signal?.addEventListener("abort", wake)
  })

/** The data of each whole message, until the stream ends or breaks. The server puts it on one line. */
async function* dataOf(body: ReadableStream<BufferSource>): AsyncGenerator<string> {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader()
  try {
    for (let partial = ""; ;) {
      const { value } = await reader.read().catch(() => ({ value: undefined }))
      if (value === undefined) return
      const lines = value.split("\n")
      lines[0] = partial + lines[0]
      partial = lines.pop() ?? ""
      for (const line of lines) if (line.startsWith("data: ")) yield line.slice(6)
    }
  } finally {
    await reader.cancel().catch(() => {})
  }
}

const runPath = (runId: string, rest = "") => `v1/runs/${encodeURIComponent(runId)}${rest}`
const alertPath = (alertId: string, action: string) => `v1/alerts/${encodeURIComponent(alertId)}/${action}`

/** Calls `effectoon serve`. A run id may be a unique prefix. */
export class Client {
  readonly #base: URL
  readonly #headers: Headers
  readonly #fetch: typeof fetch | undefined

  constructor({ url, token, fetch }: ClientOptions) {
    if (!/^https?:\/\//i.test(String(url)))
      throw new TypeError('"url" must start with http:// or https://, as in http://127.0.0.1:7331.')
    if (typeof token !== "string")
      throw new TypeError(`"token" is missing. Give the server's EFFECTOON_TOKEN, or the one in its link.`)
    // `Headers` would refuse it too, and quote it.
    if (!/^[!-~]*$/.test(token)) throw new TypeError("A token is ASCII, with no spaces or line breaks.")
    this.#base = new URL(url)
    this.#base.pathname = this.#base.pathname.replace(/\/?$/, "/")
    this.#headers = new Headers({ authorization: `Bearer ${token}`, "content-type": "application/json" })
    this.#fetch = fetch
  }

  async #send(path: string, query: object, init: RequestInit): Promise<Response> {
    const url = new URL(path, this.#base)
    for (const [name, value] of Object.entries(query))
      for (const each of [value ?? []].flat()) url.searchParams.append(name, String(each))
    const response = await (this.#fetch ?? fetch)(url, { ...init, headers: this.#headers }).catch((cause) => {
      init.signal?.throwIfAborted()
      const message = `Cannot reach ${url.origin}. Check that "effectoon serve" is running there.`
      throw new ClientError(0, { code: "UNREACHABLE", message }, { cause })
    })
    if (response.ok) return response
    // What a proxy says in the server's place need not be JSON.
    const failure: Partial<Wire.Failure> | undefined = await response.json().catch(() => undefined)
    const unexplained = { code: "UNEXPECTED", message: `${url.origin} answered with status ${response.status}.` }
    throw new ClientError(response.status, failure?.error?.code === undefined ? unexplained : failure.error)
  }

  async #get<A>(path: string, query: object = {}, signal?: AbortSignal): Promise<A> {
    return (await this.#send(path, query, { signal })).json()
  }

  async #post<A>(path: string, body: object = {}): Promise<A> {
    return (await this.#send(path, {}, { method: "POST", body: JSON.stringify(body) })).json()
  }

  async workflows(): Promise<Wire.WorkflowList["workflows"]> {
    return (await this.#get<Wire.WorkflowList>("v1/workflows")).workflows
  }

  /** Returns once the run is stored. With a `runId`, it is safe to repeat. */
  start(request: Wire.StartRequest): Promise<Wire.Started> {
    return this.#post("v1/runs", request)
  }

  list(request: Protocol.ListRequest = {}): Promise<Protocol.RunPage> {
    return this.#get("v1/runs", request)
  }

  /** Now, or as it was after event `at`. */
  get(
    runId: string,
    { at, signal }: { readonly at?: number | undefined } & Abortable = {}
  ): Promise<Protocol.RunDetail> {
    return this.#get(runPath(runId), { at }, signal)
  }

  outline(runId: string): Promise<Outline> {
    return this.#get(runPath(runId, "/outline"))
  }

  why(runId: string): Promise<Protocol.Explanation> {
    return this.#get(runPath(runId, "/why"))
  }

  /** Now, or as it was after event `at`. */
  inspect(
    runId: string,
    { nodeId, iteration, at }: Protocol.NodeRequest & { readonly at?: number | undefined }
  ): Promise<Protocol.NodeDetail> {
    return this.#get(runPath(runId, `/nodes/${encodeURIComponent(nodeId)}`), { iteration, at })
  }

  /** Each event once and in order, until the run ends, across dropped connections and restarts of the server. */
  async *events(
    runId: string,
    { signal, ...request }: Protocol.EventsRequest & Abortable = {}
  ): AsyncGenerator<RunEvent> {
    let { afterSeq } = request
    for (let waitedMs = 0; ;) {
      try {
        const { status, body } = await this.#send(runPath(runId, "/events"), { ...request, afterSeq }, { signal })
        if (status === 204 || body === null) return
        const before = afterSeq
        for await (const data of dataOf(body)) {
          const event: RunEvent = JSON.parse(data)
          afterSeq = event.seq
          yield event
        }
        waitedMs = 0
        if (afterSeq !== before) continue
      } catch (error) {
        if (!isPassing(error) || waitedMs >= patienceMs) throw error
      }
      // Uneven, so that many readers do not come back together.
      const pauseMs = Math.min(2000, 50 + waitedMs) * (0.5 + Math.random())
      waitedMs += pauseMs
      await sleep(pauseMs, signal)
    }
  }

  /** Returns when the run has finished, failed or been cancelled. For a continued run, that is the last of its chain. */
  async wait(runId: string, { signal }: Abortable = {}): Promise<Protocol.RunDetail> {
    const types = ["RunFinished", "RunFailed", "RunCancelled", "RunContinuedAsNew"]
    for await (const _ of this.events(runId, { types, signal }));
    const run = await this.get(runId, { signal })
    return run.nextRunId === undefined ? run : this.wait(run.nextRunId, { signal })
  }

  approve(runId: string, request?: Protocol.DecisionRequest): Promise<Protocol.Waiting> {
    return this.#post(runPath(runId, "/approve"), request)
  }

  deny(runId: string, request?: Protocol.DecisionRequest): Promise<Protocol.Waiting> {
    return this.#post(runPath(runId, "/deny"), request)
  }

  signal(runId: string, request: Protocol.SignalRequest): Promise<Wire.Signalled> {
    return this.#post(runPath(runId, "/signal"), request)
  }

  cancel(runId: string): Promise<Protocol.Report> {
    return this.#post(runPath(runId, "/cancel"))
  }

  resume(runId: string): Promise<Protocol.Report> {
    return this.#post(runPath(runId, "/resume"))
  }

  retry(runId: string, request: Protocol.NodeRequest): Promise<Wire.Retried> {
    return this.#post(runPath(runId, "/retry"), request)
  }

  fork(runId: string, request: Protocol.ForkRequest): Promise<Wire.Forked> {
    return this.#post(runPath(runId, "/fork"), request)
  }

  /** Takes the files and the run back to before a node. It stays stopped there until `resume`. */
  revert(runId: string, request: Protocol.RevertRequest): Promise<Protocol.Reverted> {
    return this.#post(runPath(runId, "/revert"), request)
  }

  /** Takes the `blob` of a reference, as in `sha256:…`. */
  async blob(blob: string, { signal }: Abortable = {}): Promise<Blob> {
    return (await this.#send(`v1/blobs/${encodeURIComponent(blob)}`, {}, { signal })).blob()
  }

  /** The `converse` steps that a caller can reach now. */
  async conversations(): Promise<Wire.ConversationList["conversations"]> {
    return (await this.#get<Wire.ConversationList>("v1/conversations")).conversations
  }

  /** A token for a browser, which opens one run's conversation and nothing else. */
  realtimeToken(request: Wire.RealtimeTokenRequest): Promise<Wire.RealtimeToken> {
    return this.#post("v1/realtime/tokens", request)
  }

  async alerts(request: AlertsRequest = {}): Promise<ReadonlyArray<Alert>> {
    return (await this.#get<{ alerts: ReadonlyArray<Alert> }>("v1/alerts", request)).alerts
  }

  acknowledgeAlert(alertId: string, request?: Wire.AlertAction): Promise<Alert> {
    return this.#post(alertPath(alertId, "acknowledge"), request)
  }

  silenceAlert(alertId: string, request?: Wire.SilenceRequest): Promise<Alert> {
    return this.#post(alertPath(alertId, "silence"), request)
  }

  resolveAlert(alertId: string, request?: Wire.AlertAction): Promise<Alert> {
    return this.#post(alertPath(alertId, "resolve"), request)
  }
}
