/** Full marks up to 15 words, and fewer beyond. */
export const brevity = ({ output }: { readonly output: string }) => {
  const words = output.split(/\s+/).length
  return { score: Math.min(1, 15 / words), reason: `${words} words` }
}

/** A rule in place of a model. An agent declared under `agents:` fits too. */
export const critic = {
  async generate({ prompt }: { readonly prompt: string }) {
    const isPolite = /"output":.*\b(thank|please|sorry)/i.test(prompt)
    return JSON.stringify({ reason: isPolite ? "It is courteous." : "It is curt.", score: Number(isPolite) })
  }
}
