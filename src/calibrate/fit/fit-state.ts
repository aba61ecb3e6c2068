// The state of a fit between rounds, as plain data, for both the joint and the alternating algorithm.
import type { Iteration } from '../../model/calibration/fitted.js';
import type { SystematicError } from '../../model/calibration/noise.js';
import { SfericError } from '../../model/errors.js';
import { KINDS, SIGMA, TIME } from '../model.js';
import type { Setup } from '../options.js';
import type { Round } from './plan.js';
import { sum } from '../../math/statistics.js';
import type { PassSums } from './pass-sums.js';
import { Count } from './tally.js';

/** The fit cannot go on. With a reason for the verdict, the result is an unsound calibration instead of an error. */
export class FailedFit extends SfericError {
  constructor(
    message: string,
    readonly verdictReason?: string,
  ) {
    super(message);
  }
}

/** What the fit keeps from fitting a stretch map, besides the map itself. */
export interface MapState {
  /** The standard errors of the clocks and of the overall stretch, including the map's uncertainty. */
  readonly clockErrorsUs: readonly number[];
  readonly stretchError: number;
}

export interface FitState {
  /** What the next pass is to sum. Once the fit is done, its model is the result. */
  readonly round: Round;
  readonly done: boolean;
  readonly converged: boolean;
  /** Rounds since the last restart. The fit restarts for a new change point, for a stretch map and for the archive. */
  readonly rounds: number;
  readonly history: readonly Iteration[];
  /** The previous round's convergence measure: step length (joint fit) or mean reduced chi-square (alternating fit). */
  readonly previous: number;
  /** Only in the joint fit: which way the previous round's step went. */
  readonly direction?: readonly number[];
  /** The fraction of each Gauss-Newton step that is applied. It is halved when the fit oscillates. */
  readonly stepFraction: number;
  /** Only in the alternating fit: what the next round is for. */
  readonly stage?: 'curves' | 'stretch' | 'errors';
  readonly map?: MapState;
  readonly systematicError?: SystematicError;
  readonly warnings: readonly string[];
}

export function restartFit(fit: FitState, round: Round): FitState {
  const next = { learned: fit.round.learned, ...round };
  return { ...fit, round: next, done: false, converged: false, rounds: 0, previous: Infinity, stepFraction: 1 };
}

export function firstFit(round: Round): FitState {
  return {
    round,
    done: false,
    converged: false,
    rounds: 0,
    previous: Infinity,
    stepFraction: 1,
    history: [],
    warnings: [],
  };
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
