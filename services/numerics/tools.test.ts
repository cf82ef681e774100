import * as Effect from "effect/Effect"
import { expect, it } from "vitest"
import { scratch } from "../../test/support/folders.ts"
import { contextOf } from "../tools/testing/calls.ts"
import { NumericsService } from "./NumericsService.ts"
import { eig, periodicEigenvalues, periodicEigenvectors, periodicSchur } from "./operations.ts"
import { families } from "./testing/families.ts"
import { identity, seeded, times } from "./testing/matrices.ts"
import { tools } from "./tools.ts"

const named = (name) => tools.find((tool) => tool.name === `numerics.${name}`)

/** The tool's result, or its error as one line. */
const call = (name, input, context) =>
  named(name)
    .call(input, contextOf(context))
    .pipe(
      Effect.catchTag("ToolError", ({ code, message }) => Effect.succeed(`${code}: ${message}`)),
      Effect.provide(NumericsService.layer),
      Effect.runPromise
    )

const matrices = families.gaussian(seeded(1), 4, 3)

it("gives what the functions give", async () => {
  const sideBySide = times(4, (i) => matrices.flatMap((a) => a[i]))
  expect(await call("periodicEigenvalues", { matrices })).toEqual({ eigenvalues: periodicEigenvalues(matrices) })
  expect(await call("periodicEigenvectors", { sideBySide })).toEqual(periodicEigenvectors(matrices))
  expect(await call("periodicSchur", { matrices })).toEqual(periodicSchur(matrices))
  expect(await call("eig", { matrix: matrices[0] })).toEqual(eig(matrices[0]))
})

it("gives null as the mu of zero", async () => {
  expect(await call("periodicEigenvalues", { matrices: [[[0]]] })).toEqual({
    eigenvalues: [{ mu: null, omega: 0, real: true }]
  })
})

it("reads small and large files under the root", async () => {
  const many = families.gaussian(seeded(2), 6, 100)
  const root = scratch({ "in/a.json": JSON.stringify(matrices[0]), "many.csv": many.flat().join("\n") })
  expect(await call("eig", { file: "in/a.json" }, { root })).toEqual(eig(matrices[0]))
  expect(await call("periodicSchur", { file: "many.csv" }, { root })).toEqual(periodicSchur(many))
  expect(await call("eig", { file: "many.csv" }, { root })).toMatch(/^MATRIX_INVALID: many.csv holds 100 matrices/)
  expect(await call("eig", { file: "b.json" }, { root })).toMatch(/^FILE_NOT_FOUND/)
  expect(await call("eig", { file: "../many.csv" }, { root: `${root}/in` })).toMatch(/^PATH_OUTSIDE_ROOT/)
})

it.each([
  [{ matrices: [[[1, 2], [3]]] }, "MATRIX_INVALID: matrices[0][1] has length 1"],
  [{ matrices: [[[NaN]]] }, "MATRIX_INVALID: matrices[0][0][0] is NaN"],
  [{ matrices, maxSweeps: 1 }, "NOT_CONVERGED"],
  [{}, "give exactly one of matrices, sideBySide and file"],
  [{ matrices, file: "a.csv" }, "give exactly one of"],
  [{ matrix: [[1]] }, "TOOL_INPUT_INVALID"]
])("explains bad input (%#)", async (input, text) => {
  expect(await call("periodicEigenvalues", input)).toContain(text)
})

it("refuses input whose result would be too large for a journal, unless the run allows it", async () => {
  const input = { matrices: times(65, () => identity(64)) }
  expect(await call("periodicSchur", input)).toMatch(/^MATRIX_TOO_LARGE: The input has 266240 entries/)
  expect((await call("periodicSchur", input, { maxOutputBytes: 2e7 })).Q).toHaveLength(65)
  expect((await call("periodicEigenvalues", input)).eigenvalues).toHaveLength(64)
})

it("shows a model the shape of the matrices", () => {
  const rows = { type: "array", items: { type: "array", items: { type: "number" } } }
  expect(named("eig").parameters.properties).toMatchObject({ matrix: rows, file: { type: "string" } })
  expect(named("periodicSchur").parameters.properties).toMatchObject({ matrices: { items: rows }, sideBySide: rows })
})
