// The cubic loops of the QR algorithm, in AssemblyScript for its SIMD. What to sweep, and with which shifts, is decided in
// ../schur. After a change here, run `node scripts/build-kernels.ts`.
export { allocate, basis, factor, pitch, rotations, sums, vector } from "./layout"
export { combineRows, reduce } from "./reduction"
export { doubleShiftSweep, rotateBasis, singleShiftSweep, zeroShiftSweep } from "./sweeps"
