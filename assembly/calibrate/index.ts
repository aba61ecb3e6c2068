// What the host calls and assigns to sum a calibration pass, and to solve its equations.
export * from './cholesky';
export * from './plan';
export { ALL_RECORD_BYTES } from './rows';
export * from './sparse-product';
export { accumulateChunk, addWaitingPairs, waitingBytes } from './sums';
