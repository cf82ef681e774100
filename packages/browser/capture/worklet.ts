export const PROCESSOR_NAME = "effectoon-capture"

/**
 * The script of the capture's AudioWorklet, to be served as `text/javascript` where a content security policy forbids
 * `blob:` scripts. It is text so that no bundler has to find it, and none can rewrite it.
 */
export const workletSource: string = `registerProcessor("${PROCESSOR_NAME}", class extends AudioWorkletProcessor {
  constructor() {
    super()
    this.block = new Float32Array(512)
    this.filled = 0
    this.open = false
    this.port.onmessage = ({ data: open }) => {
      this.open = open
      if (open) return
      this.send()
      this.port.postMessage(null)
    }
  }

  send() {
    this.port.postMessage(this.block.slice(0, this.filled))
    this.filled = 0
  }

  process([[input]], [[output]]) {
    // An input with nothing connected has no channels. It counts as silence, so that positions keep time.
    for (let i = 0; this.open && i < output.length; i++) {
      this.block[this.filled++] = input ? input[i] : 0
      if (this.filled === this.block.length) this.send()
    }
    return true
  }
})
`
