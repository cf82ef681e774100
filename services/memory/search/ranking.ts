export interface Hit {
  readonly chunk: number
  readonly score: number
}

/** Keeps the best of the hits that it is offered. Among equals, the chunk that was stored first wins. */
export const leaderboard = (size: number) => {
  let hits: Array<Hit> = []
  let floor = -Infinity
  const best = () => (hits = hits.sort((a, b) => b.score - a.score || a.chunk - b.chunk).slice(0, size))
  const offer = (chunk: number, score: number) => {
    if (score >= floor && hits.push({ chunk, score }) > 2 * size) floor = best().at(-1)?.score ?? floor
  }
  return { offer, best }
}

/** Reciprocal rank fusion, which needs no common scale. A chunk that is first in every ranking scores 1. */
export const fuse = (rankings: ReadonlyArray<ReadonlyArray<Hit>>, topK: number) => {
  const damping = 60
  const scores = new Map<number, number>()
  for (const ranking of rankings) {
    ranking.forEach(({ chunk }, rank) => scores.set(chunk, (scores.get(chunk) ?? 0) + damping / (damping + rank)))
  }
  const board = leaderboard(topK)
  scores.forEach((score, chunk) => board.offer(chunk, score / rankings.length))
  return board.best()
}
