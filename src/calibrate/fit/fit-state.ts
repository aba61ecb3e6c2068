// The state of a fit between rounds, as plain data, for both the joint and the alternating algorithm.
import { sum } from '../../math/statistics.js';
import type { Iteration } from '../../model/calibration/fitted.js';
import { SfericError } from '../../model/errors.js';
import { figure } from '../../util/plain-table.js';
import { KINDS, SIGMA, TIME } from '../blocks/block.js';
import type { Model } from '../blocks/model.js';
import type { Setup } from '../options.js';
import type { PassSums } from './pass-sums.js';
import type { Round } from './plan.js';
import type { Problem } from './problem.js';
import { Count } from './tally.js';

/** Fewer strokes are not enough even to estimate a sigma. */
export const MIN_STROKES = 20;

export interface FitState {
  /** What the next pass is to sum. Once the fit is done, its model is the result. */
  readonly round: Round;
  readonly done: boolean;
  readonly converged: boolean;
  /** Rounds since the last restart. The fit restarts whenever the model gains a part, and for the archive. */
  readonly rounds: number;
  readonly history: readonly Iteration[];
  /** The previous round's convergence measure: step length (joint fit) or mean reduced chi-square (alternating fit). */
  readonly previous: number;
  readonly lastStep?: Float64Array;
  /** The fraction of each Gauss-Newton step that is applied. It is halved when the fit oscillates. */
  readonly stepFraction: number;
  /** The sensors whose curves have spare harmonics on trial. Empty while that is yet to begin, and absent afterwards. */
  readonly trying?: readonly number[];
  /** Only in the alternating fit: what the next round is for. */
  readonly stage?: 'curves' | 'stretch' | 'errors';
}

/** A fit with the sums and the normal equations of its last round. */
export interface RoundResult {
  readonly fit: FitState;
  readonly sums: PassSums;
  readonly problem: Problem;
}

const FRESH = { done: false, converged: false, rounds: 0, previous: Infinity, stepFraction: 1 };

export const firstFit = (round: Round): FitState => ({ ...FRESH, round, history: [] });

/** Begins anew from another model, with what the fit has learned. */
export function restartFit(fit: FitState, model: Model, changes?: Partial<Round>): FitState {
  return { ...fit, ...FRESH, round: { ...fit.round, model, ...changes } };
}

/**
 * The round's entry in the history. Chi-square is under the given sigmas and without the weights of places, so that
 * all rounds compare.
 */
export function iterationOf({ given, settings }: Setup, sums: PassSums, fits: Iteration['fits']): Iteration {
  const { totals } = sums;
  const kinds = settings.method === 'time' ? ([TIME] as const) : KINDS;
  return {
    fits,
    chi2: sum(
      given.flatMap((sigmas, s) => kinds.map((kind) => totals.misfit[2 * s + kind] / sigmas[SIGMA[kind]] ** 2)),
    ),
    dof: Math.round(totals.strokes[Count.dof]),
    strokes: totals.strokes[Count.used],
  };
}

/** The fit cannot go on. With a reason for the verdict, the result is an unsound calibration instead of an error. */
export class FailedFit extends SfericError {
  constructor(
    message: string,
    readonly verdictReason?: string,
  ) {
    super(message);
  }
}

export function tooFewStrokes({ settings: { method } }: Setup, read: number, used?: number): FailedFit {
  const needs = {
    both: '2 sensors with bearing and time, 3 with bearings or 4 with times',
    angle: '3 bearings',
    time: '4 times',
  };
  const found = used === undefined ? `only ${read} given` : `${used} of ${read} can be used`;
  return new FailedFit(
    `too few strokes to calibrate: ${found}, and at least ${MIN_STROKES} are needed; give more strokes, each with at least ${needs[method]} that agree`,
  );
}

export function stretchReason(speed: number, stretch: number): string {
  return `The times are not those of a signal at ${speed} m/s: the paths would be stretched by ${figure(100 * stretch)} %. Check the speed and the sensors' positions, or use --method angle if the times only tell the strokes apart.`;
}
