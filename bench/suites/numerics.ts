// Periodic QR against SLICOT's MB03BD, and `eig` against ml-matrix. Times are the best of several, in CPU time of the
// calling thread, and ours include checking and copying the nested arrays.
import assert from "node:assert/strict"
import { EigenvalueDecomposition, Matrix } from "ml-matrix"
import { eig, periodicEigenvalues, periodicEigenvectors, periodicSchur } from "../../packages/effectoon/numerics.ts"
import { eigError, followVector, schurError, spectrumError } from "../../services/numerics/testing/errors.ts"
import { logDeterminant, matrix, seeded, times } from "../../services/numerics/testing/matrices.ts"
import { hasSlicot, slicot } from "../../services/numerics/testing/slicot.ts"
import { atLeast, type Figure, scale } from "../figures.ts"

const cpuMs = () => {
  const { user, system } = process.threadCpuUsage()
  return (user + system) / 1000
}

/** The system may count CPU time in ticks of several milliseconds, so quick work is timed in batches. */
const best = <A>(batch: number, work: () => A) => {
  let result = work()
  const batches = times(5, () => {
    const start = cpuMs()
    for (let run = 0; run < batch; run++) result = work()
    return (cpuMs() - start) / batch
  })
  return { ms: Math.min(...batches), result }
}

/** Mild factors are near the identity, as short stretches of a flow are. They leave close moduli, which take longest. */
const product = (family: "mild" | "random", n: number, m: number): Array<Array<Array<number>>> => {
  const { uniform } = seeded(1)
  const noise = () => (2 * uniform() - 1) * Math.sqrt(3 / n)
  return times(m, () => matrix(n, (i, j) => (family === "mild" ? +(i === j) + 0.1 * noise() : noise())))
}

const timeEigenvalues = (matrices: Array<Array<Array<number>>>, batch: number) => {
  const timed = best(batch, () => periodicEigenvalues(matrices))
  const sum = timed.result.reduce((sum, { mu }) => sum + mu, 0)
  assert(Math.abs(matrices.reduce((rest, a) => rest - logDeterminant(a), sum)) < 1e-7, "mu must sum to log|det|")
  return timed
}

const againstSlicot = (family: "mild" | "random", n: number, m: number, batch: number): Array<Figure> => {
  const matrices = product(family, n, m)
  const { ms, result } = timeEigenvalues(matrices, batch)
  const name = `periodicEigenvalues, ${family}, n=${n} M=${m}`
  if (!hasSlicot()) return [{ name: `${name} (SLICOT is unavailable, so not compared)`, value: ms, unit: "ms" }]
  const baseline = slicot(matrices, Math.min(20, 3 * batch))
  assert(spectrumError(result, baseline.eigenvalues) < 1e-7, "the eigenvalues must agree with MB03BD")
  return [
    { name, value: ms, unit: "ms" },
    { name: `${name}: MB03BD`, value: baseline.ms, unit: "ms" },
    atLeast(`${name}: speed over MB03BD`, baseline.ms / ms, "×", 1)
  ]
}

const linearity = (): Array<Figure> => {
  const value = timeEigenvalues(product("mild", 16, 4000), 1).ms / timeEigenvalues(product("mild", 16, 400), 10).ms
  return [
    { name: "periodicEigenvalues, n=16: time at M=4000 over M=400", value, unit: "×", target: "≤ 12", met: value <= 12 }
  ]
}

const withBases = (): Array<Figure> => {
  const matrices = product("mild", 32, 100)
  const schur = best(4, () => periodicSchur(matrices))
  const vectors = best(4, () => periodicEigenvectors(matrices))
  assert(schurError(matrices, schur.result) < 1e-13, "Q T Qᵀ must give the factors back")
  assert(followVector(matrices, vectors.result.vectors, 31).error < 1e-13, "the vectors must follow the factors")
  return [
    { name: "periodicSchur, mild, n=32 M=100", value: schur.ms, unit: "ms" },
    { name: "periodicEigenvectors, mild, n=32 M=100", value: vectors.ms, unit: "ms" }
  ]
}

const againstMlMatrix = (kind: string, a: Array<Array<number>>): Array<Figure> => {
  const ours = best(4, () => eig(a))
  const theirs = best(1, () => new EigenvalueDecomposition(new Matrix(a)))
  assert(eigError(a, ours.result) < 1e-12, "A V must equal V D")
  const sorted = theirs.result.realEigenvalues.toSorted((x, y) => x - y)
  assert(
    sorted.every((re, i) => Math.abs(re - ours.result.re[i]) < 1e-9),
    "the eigenvalues must agree with ml-matrix"
  )
  const name = `eig, ${kind}, n=200`
  return [
    { name, value: ours.ms, unit: "ms" },
    { name: `${name}: ml-matrix`, value: theirs.ms, unit: "ms" },
    atLeast(`${name}: speed over ml-matrix`, theirs.ms / ours.ms, "×", 2)
  ]
}

export default async (): Promise<Array<Figure>> => {
  const general = seeded(1).gaussian(200)
  return [
    ...againstSlicot("mild", 32, 100 * scale, 10),
    ...againstSlicot("random", 32, 100 * scale, 20),
    ...againstSlicot("mild", 64, 400 * scale, 1),
    ...againstSlicot("random", 64, 400 * scale, 1),
    ...linearity(),
    ...withBases(),
    ...againstMlMatrix("general", general),
    ...againstMlMatrix(
      "symmetric",
      matrix(200, (i, j) => general[i][j] + general[j][i])
    )
  ]
}
