// The state of a fit between rounds, as plain data, for both the joint and the alternating algorithm.
import type { Iteration } from '../../model/calibration/fitted.js';
import { KINDS, SIGMA, TIME, type Model } from '../model.js';
import type { Setup } from '../options.js';
import type { Round } from './plan.js';
import { sum } from '../../math/statistics.js';
import type { PassSums } from './pass-sums.js';
import { Count } from './tally.js';

/** The prior of a stretch map. */
export interface Smoothness {
  /** The standard deviation of the stretch, and its correlation length in grid cells. */
  readonly amplitude: number;
  readonly cells: number;
}

/** What the fit keeps from fitting a stretch map, besides the map itself. */
export interface MapState {
  readonly smoothness: Smoothness;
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
  /** The fraction of each Gauss-Newton step that is applied. It is halved when the fit oscillates. */
  readonly stepFraction: number;
  /** Only in the alternating fit: what the next round is for. */
  readonly stage?: 'curves' | 'stretch' | 'errors';
  readonly map?: MapState;
  readonly warnings: readonly string[];
}

export function restartFit(fit: FitState, round: Round): FitState {
  return { ...fit, round, done: false, converged: false, rounds: 0, previous: Infinity, stepFraction: 1 };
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
 * The round's entry in the history. Chi-square is rescaled from the round's sigmas to the given ones, so that all
 * rounds compare.
 */
export function iterationOf({ given, settings }: Setup, sums: PassSums, fits: Iteration['fits']): Iteration {
  const { round, totals } = sums;
  const kinds = settings.method === 'time' ? ([TIME] as const) : KINDS;
  const ofSensor = (sensor: Model['sensors'][number], s: number): number[] =>
    kinds.flatMap((kind) =>
      sums.groupsOf(s, kind).map((g) => totals.squares[g] * (sensor[SIGMA[kind]] / given[s][SIGMA[kind]]) ** 2),
    );
  return {
    fits,
    chi2: sum(round.model.sensors.flatMap(ofSensor)),
    dof: Math.round(totals.strokes[Count.dof]),
    strokes: totals.strokes[Count.used],
  };
}
