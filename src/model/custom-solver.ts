import type { Position } from './sensor.js';

/** A stroke's measurements at one position, in sigmas, with the best impact time for that position taken out. */
export interface Linearisation {
  /** Measured less predicted. Chi-square is the sum of their squares. */
  readonly residuals: Float64Array;
  /** Derivatives of the residuals for a move of one metre. */
  readonly byEast: Float64Array;
  readonly byNorth: Float64Array;
}

/** One stroke, calibrated and weighted. Valid only during the call that it is passed to. */
export interface StrokeProblem {
  readonly start: Position;
  linearise(at: Position): Linearisation;
  move(from: Position, eastM: number, northM: number): Position;
}

/** Finds the position of least chi-square near `problem.start`, or returns undefined to give up. */
export type CustomSolver = (problem: StrokeProblem) => (Position & { readonly iterations?: number }) | undefined;
