// What the host calls and assigns to sum a calibration pass.
export * from './plan';
export { ALL_RECORD_BYTES } from './rows';
export { accumulateChunk } from './sums';
