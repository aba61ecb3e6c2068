// The result of a comparison: plain data, which survives JSON. Null is a figure that the data does not give.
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
  /** Measurements dropped as wild. */
  readonly rejected: number;
  readonly medianReducedChi2: number | null;
  /** The sum over the strokes that every variant locates. */
  readonly canonicalChi2: number;
  /** From the first variant's positions, over the strokes that both locate. */
  readonly distance: PositionError;
  /** From the truth, where it was given. */
  readonly error?: PositionError;
  /** Where the variant fitted a calibration. */
  readonly fit?: { readonly seconds: number; readonly iterations: number; readonly converged: boolean };
}

export interface Comparison {
  readonly format: typeof COMPARISON_FORMAT;
  readonly version: number;
  /** Located by each variant. */
  readonly strokes: number;
  /** Set aside for the variants that calibrate: every other stroke, or none. */
  readonly trainingStrokes: number;
  readonly variants: readonly VariantResult[];
  readonly warnings: readonly string[];
}
