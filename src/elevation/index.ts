// The entry point `sferic/elevation`: heights of the ground, and how much they lengthen the paths.
export { heightAt, type HeightGrid } from './heights.js';
export { extraLengths, type ExtraLengths } from './profile.js';
export { readHeights } from './read.js';
export { pathDelays } from './path-delays.js';
export { traceElevation, type TraceOptions } from './trace.js';
export type { Elevation } from '../model/elevation.js';
