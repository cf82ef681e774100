import { Download } from "lucide-react"
import { useEffect, useState } from "react"
import type { BlobRef } from "../../../services/persistence/Blobs.ts"
import { api } from "../data/api.ts"
import { useAction } from "../data/useAction.ts"
import { useQuery } from "../data/useQuery.ts"
import { download } from "../ui/download.ts"
import { formatBytes } from "../ui/format.ts"
import { Failure, Loading } from "../ui/Notice.tsx"
import { Diff } from "./Diff.tsx"

/** A larger one is fetched only when asked for. */
const largestUnasked = 20e6

const isAudio = ({ mediaType }: BlobRef) => /^audio\/[\w.-]+(;.*)?$/.test(mediaType)
const isPatch = ({ mediaType }: BlobRef) => /^text\/x-(diff|patch)/.test(mediaType)

const Player = ({ content }: { readonly content: Blob }) => {
  const [url, setUrl] = useState<string>()
  useEffect(() => {
    const made = URL.createObjectURL(content)
    setUrl(made)
    return () => URL.revokeObjectURL(made)
  }, [content])
  return <audio controls src={url} />
}

/** An element cannot send the token, so the bytes are fetched first. */
const Content = ({ blob }: { readonly blob: BlobRef }) => {
  const { data, error } = useQuery(async () => {
    const content = new Blob([await api().blob(blob.blob)], { type: blob.mediaType })
    return isAudio(blob) ? content : content.text()
  }, blob.blob)
  if (data === undefined) return error ? <Failure error={error} /> : <Loading />
  return typeof data === "string" ? <Diff patch={data} /> : <Player content={data} />
}

/** Audio plays and a patch is shown. Anything can be saved. */
export const BlobView = ({ blob, name }: { readonly blob: BlobRef; readonly name: string }) => {
  const [isAsked, setAsked] = useState(blob.bytes <= largestUnasked)
  const { error, perform } = useAction()
  const extension = /^\w+\/(?:x-)?(\w+)/.exec(blob.mediaType)?.[1] ?? "bin"
  const save = () => perform(async () => download(`${name}.${extension}`, await api().blob(blob.blob)))
  const canShow = isAudio(blob) || isPatch(blob)
  return (
    <div className="blob">
      {canShow && isAsked && <Content blob={blob} />}
      <footer>
        <span className="muted">
          {name} · {blob.mediaType} · {formatBytes(blob.bytes)}
        </span>
        {canShow && !isAsked && (
          <button type="button" className="small" onClick={() => setAsked(true)}>
            Load
          </button>
        )}
        <button type="button" className="icon small" aria-label={`Save ${name}`} title="Save" onClick={save}>
          <Download />
        </button>
      </footer>
      <Failure error={error} />
    </div>
  )
}
