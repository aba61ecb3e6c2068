import { measurePath } from '../geodesy/measure-path.js';
import { median } from '../math/statistics.js';
import type { Position } from '../model/sensor.js';
import type { StrokeBatch } from '../model/strokes.js';

/** One variant's result for a slice of strokes. */
export interface Located {
  readonly strokes: StrokeBatch;
  readonly evaluations?: Float64Array;
}

/** A position solves its stroke if it is within this many semi-major axes of the 50 % ellipse, or 3.5 sigmas. */
const SOLVED_AXES = 3;

/** How each variant did on each stroke that has a target position, indexed by variant and then stroke. */
export class Outcomes {
  /** Infinite for a stroke without a position. */
  readonly errorM: number[][];
  /** The evaluations, or infinity if they did not solve the stroke. Empty for a variant that does not count them. */
  readonly cost: number[][];

  constructor(variants: number) {
    this.errorM = Array.from({ length: variants }, () => []);
    this.cost = Array.from({ length: variants }, () => []);
  }

  add(results: readonly Located[], k: number, target: Position): void {
    // All are held to one ellipse, so that none gains by a wide one of its own.
    const axisM = median(results.map(({ strokes }) => strokes.semiMajorM[k]).filter(Number.isFinite));
    results.forEach(({ strokes: { lat, lon }, evaluations }, v) => {
      const errorM = Number.isNaN(lat[k]) ? Infinity : measurePath(target, { lat: lat[k], lon: lon[k] }).distanceM;
      this.errorM[v].push(errorM);
      if (evaluations) this.cost[v].push(errorM <= SOLVED_AXES * axisM ? evaluations[k] : Infinity);
    });
  }
}
