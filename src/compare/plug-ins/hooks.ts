// What a variant may put in the place of a stage of the reference engine.
import type { Linearisation } from '../../model/custom-solver.js';
import type { Position } from '../../model/sensor.js';

/**
 * Chi-square at a position, and the normal equations N step = g for a step in metres east and north. The impact time is at
 * its best for the position, and has been eliminated.
 */
export interface LocalFit {
  readonly chi2: number;
  readonly nEE: number;
  readonly nEN: number;
  readonly nNN: number;
  readonly gE: number;
  readonly gN: number;
  /** The distances to the nearest and the farthest sensor in the fit. */
  readonly nearestM: number;
  readonly farthestM: number;
}

/** One stroke, calibrated and weighted, with a current position. Its objects and arrays are reused: copy what you keep. */
export interface StepProblem {
  /** The fit at the current position, which is at first the start. */
  readonly here: LocalFit;
  /** Evaluates the fit a step away from the current position, which stays where it is. */
  tryStep(eastM: number, northM: number): LocalFit;
  /** Moves to the position last tried. */
  accept(): void;
  /** Takes a last, short step, and predicts chi-square there instead of evaluating it. */
  finish(eastM: number, northM: number): void;
  /** The single residuals and their derivatives at the position last evaluated. */
  linearisation(): Linearisation;
}

/** Moves the problem to the least chi-square nearby. Returns the number of iterations, or undefined to give up. */
export type StepSolver = (problem: StepProblem) => number | undefined;

/** A calibrated report, at its sensor's position. NaN marks what was not measured, is not used, or was rejected. */
export interface GuessReport extends Position {
  /** The arrival time as the metres that the signal travels, counted from one of the stroke's reports. */
  readonly rangeM: number;
  readonly bearingDeg: number;
  readonly sigmaRangeM: number;
  readonly sigmaAngleDeg: number;
}

/** Gives the one position that the solver starts from. */
export type GuessHook = (reports: readonly GuessReport[]) => Position;

/** A loss rho as its weight rho'(r) / r, for a residual r in sigmas. Least squares is `() => 1`. */
export type LossWeight = (residual: number, kind: 'time' | 'bearing') => number;

/** Any of these puts a variant on the `ts` engine. */
export interface Hooks {
  readonly stepSolver?: StepSolver;
  readonly firstGuess?: GuessHook;
  /** It takes the place of outlier rejection, unless the variant's options set `reject`. */
  readonly loss?: LossWeight;
}

export const HOOK_NAMES = ['stepSolver', 'firstGuess', 'loss'] as const;
