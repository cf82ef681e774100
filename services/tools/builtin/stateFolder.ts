/** Where runs are stored. It is often inside the root, so the built-in tools keep a model from damaging it. */
export const stateFolder = ".effectoon"
