// A fit in progress, as plain data, and what both algorithms do with a round's sums.
import type { Iteration } from '../../model/calibration/fitted.js';
import type { MapFit } from '../propagation/map.js';
import { KINDS, SIGMA, TIME, type Model } from './model.js';
import type { Setup } from '../options.js';
import type { Round } from './plan.js';
import { sum } from '../../math/statistics.js';
import type { Evidence } from './normal-equations.js';
import { Count } from './tally.js';

export interface Fit {
  /** What the next pass is to sum. Once the fit is done, its model is the result. */
  readonly round: Round;
  readonly done: boolean;
  readonly converged: boolean;
  /** Rounds since the fit last began anew: at its start, on a new step or map, or on the whole archive. */
  readonly rounds: number;
  readonly history: readonly Iteration[];
  /** What the round before left: the joint fit's step length, or the alternating one's mean reduced chi-square. */
  readonly before: number;
  /** The share of a step that is taken. */
  readonly share: number;
  /** Of the alternating fit. */
  readonly stage?: 'curves' | 'stretch' | 'errors';
  readonly map?: Omit<MapFit, 'model'>;
  readonly warnings: readonly string[];
}

export function anew(fit: Fit, round: Round): Fit {
  return { ...fit, round, done: false, converged: false, rounds: 0, before: Infinity, share: 1 };
}

export function firstFit(round: Round): Fit {
  return { round, done: false, converged: false, rounds: 0, before: Infinity, share: 1, history: [], warnings: [] };
}

/** The round's entry in the history. Chi-square is carried over from the round's own sigmas to the given ones. */
export function iterationOf({ given, settings }: Setup, evidence: Evidence, fits: Iteration['fits']): Iteration {
  const { round, totals } = evidence;
  const kinds = settings.method === 'time' ? ([TIME] as const) : KINDS;
  const ofSensor = (sensor: Model['sensors'][number], s: number): number[] =>
    kinds.flatMap((kind) =>
      evidence.groupsOf(s, kind).map((g) => totals.squares[g] * (sensor[SIGMA[kind]] / given[s][SIGMA[kind]]) ** 2),
    );
  return {
    fits,
    chi2: sum(round.model.sensors.flatMap(ofSensor)),
    dof: Math.round(totals.strokes[Count.dof]),
    strokes: totals.strokes[Count.used],
  };
}
