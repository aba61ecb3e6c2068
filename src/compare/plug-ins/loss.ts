// Robust losses, by iteratively reweighted least squares around any solver.
import { refine } from '../../engine/reference/refine.js';
import type { Search, Solution } from '../../engine/reference/search.js';
import type { Solver } from '../../engine/reference/solver.js';
import type { Stroke } from '../../engine/reference/stroke.js';
import { SfericError } from '../../model/errors.js';
import { hasPosition, Status } from '../../model/strokes.js';
import type { LossWeight } from './hooks.js';

/** Reweighting converges only linearly; a stroke keeps the position that it has after this many rounds. */
const MAX_ROUNDS = 50;
/** The weights have settled when none changes by more than this share. */
const SETTLED = 0.01;
/** The engine counts a measurement as present by its weight, so a weight of 0 is raised to this. */
const LEAST_WEIGHT = 1e-12;

/** Goes on from the least-squares solution. The ellipse is that of the last weights, and chi-square that of the sigmas. */
export function lossStage(loss: LossWeight, stroke: Stroke, solver: Solver, search: Search): (of: Solution) => void {
  const timeWeights: number[] = [];
  const bearingWeights: number[] = [];
  let settled = false;

  function weigh(givenWeight: number, last: number, residual: number, kind: 'time' | 'bearing'): number {
    if (givenWeight === 0) return 0;
    const sigmas = residual * Math.sqrt(givenWeight);
    const factor = loss(sigmas, kind);
    if (!(factor >= 0 && factor < Infinity)) {
      throw new SfericError(`its loss gave ${factor} for a residual of ${sigmas}; a weight is a number of at least 0`);
    }
    const weight = givenWeight * Math.max(factor, LEAST_WEIGHT);
    if (Math.abs(weight - last) > SETTLED * last) settled = false;
    return weight;
  }

  return (solution) => {
    const { rows, count } = stroke;
    const { best } = solution;
    for (let i = 0; i < count; i++) {
      timeWeights[i] = rows[i].timeWeight;
      bearingWeights[i] = rows[i].bearingWeight;
    }
    for (let round = 0; round < MAX_ROUNDS && best.chi2 < Infinity; round++) {
      solver.evaluate(best.point, best.impactM);
      settled = true;
      for (let i = 0; i < count; i++) {
        const row = rows[i];
        row.timeWeight = weigh(timeWeights[i], row.timeWeight, row.rangeResidual, 'time');
        row.bearingWeight = weigh(bearingWeights[i], row.bearingWeight, row.bearingResidual, 'bearing');
      }
      if (settled) break;
      const { steps } = best;
      // An outlier may have kept least squares from any position, so such a stroke is searched for afresh.
      if (hasPosition(solution.status)) solver.solve(best.point, best);
      else search.run(solution);
      best.steps += steps;
      if (!best.converged && hasPosition(solution.status)) solution.status = Status.notConverged;
    }
    if (!hasPosition(solution.status)) return;
    refine(stroke, solver, best);
    for (let i = 0; i < count; i++) {
      rows[i].timeWeight = timeWeights[i];
      rows[i].bearingWeight = bearingWeights[i];
    }
    best.chi2 = solver.evaluate(best.point, best.impactM).chi2;
  };
}
