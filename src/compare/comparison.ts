// The result of a comparison: plain data that can be saved as JSON. Null marks a figure that cannot be computed.
import type { PositionError } from '../evaluate/evaluation.js';
import type { EngineName } from '../model/options.js';
import type { StatusName } from '../model/strokes.js';

export const COMPARISON_FORMAT = 'sferic-comparison';
export const COMPARISON_VERSION = 1;

export interface VariantResult {
  readonly name: string;
  readonly engine: EngineName;
  /** In memory, on one thread, in the fastest of several rounds. */
  readonly strokesPerSecond: number;
  /** The mean number of solver steps to a position. */
  readonly iterations: number | null;
  /** Strokes without a position. */
  readonly failures: number;
  readonly statuses: Readonly<Record<StatusName, number>>;
  /** Measurements dropped as outliers. */
  readonly rejected: number;
  readonly medianReducedChi2: number | null;
  /** The sum of chi-square over the strokes that every variant locates. */
  readonly canonicalChi2: number;
  /** Distance from the first variant's positions, over the strokes that both locate. */
  readonly distance: PositionError;
  /** Distance from the true positions, if they were given. */
  readonly error?: PositionError;
  /** Present if the variant fitted a calibration. */
  readonly fit?: { readonly seconds: number; readonly iterations: number; readonly converged: boolean };
}

export interface Comparison {
  readonly format: typeof COMPARISON_FORMAT;
  readonly version: number;
  /** How many strokes each variant was given. */
  readonly strokes: number;
  /** Strokes kept for fitting: every other stroke if any variant calibrates, else none. */
  readonly trainingStrokes: number;
  readonly variants: readonly VariantResult[];
  readonly warnings: readonly string[];
}
