// The entry point `sferic/coverage`: what share of the strokes a network locates at each place, and how well.
export { coverage, type Coverage, type CoverageOptions, type CoverageValues } from './coverage.js';
export { formatCoverage, type CoverageFormat } from './format.js';
export type { Bounds, Grid } from './grid.js';
export { summariseCoverage, type CoverageSummary } from './summary.js';
