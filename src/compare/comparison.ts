// The result of a comparison: plain data that can be saved as JSON. Null marks a figure that cannot be computed.
import type { PositionError } from '../evaluate/evaluation.js';
import type { EngineName } from '../model/options.js';
import type { StatusName } from '../model/strokes.js';

export const COMPARISON_FORMAT = 'sferic-comparison';
export const COMPARISON_VERSION = 1;

/** A variant's figure less the first variant's, on the same strokes, with its 95 % interval. */
export interface PairedDifference {
  readonly difference: number | null;
  readonly low: number | null;
  readonly high: number | null;
}

/** The points at which the curves are given: shares of the strokes, and ratios to the best variant on each stroke. */
export interface CurveAxes {
  readonly shares: readonly number[];
  readonly ratios: readonly number[];
}

export interface Curves {
  /** At each of `shares`, the distance from the truth, or else from the first variant, that so many strokes are within. */
  readonly errorM: readonly (number | null)[];
  /** At each of `ratios`, the share of strokes whose error is within that ratio of the least. It needs the truth. */
  readonly byError?: readonly number[];
  /** The share of strokes solved within that ratio of the fewest evaluations. Only on the `ts` engine. */
  readonly byEvaluations?: readonly number[];
}

export interface VariantResult {
  readonly name: string;
  readonly engine: EngineName;
  /** How its solver is called: as part of the engine, as a `StepSolver`, or as the slower `CustomSolver`. */
  readonly solverInterface: 'built-in' | 'step' | 'custom';
  /** In memory, on one thread, in the fastest of several rounds. */
  readonly strokesPerSecond: number;
  /** The mean number of solver steps to a position. */
  readonly iterations: number | null;
  /** The mean number of times that a stroke's residuals are computed, in all stages. The kernel does not count them. */
  readonly evaluations: number | null;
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
  /** With the truth, for each variant but the first. */
  readonly errorDifference?: { readonly medianM: PairedDifference; readonly p90M: PairedDifference };
  readonly curves: Curves;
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
  readonly curveAxes: CurveAxes;
  readonly warnings: readonly string[];
}
