// Drops outliers, the most suspect first, for as long as the fit suggests one. A drop is provisional until it, or a
// later one, passes the outlier test: two outliers can hide each other until both are gone.
import { hasPosition } from '../../model/strokes.js';
import * as tolerance from '../tolerances.js';
import { TINY } from '../../geodesy/tolerances.js';
import { dropFarTimes } from './far-times.js';
import type { PositionFit } from './position-fit.js';
import { Solution, type Search } from './search.js';
import type { Solver } from './solver.js';
import type { Stroke } from './stroke.js';

export class Rejection {
  private readonly current: Solution;
  private readonly trial: Solution;
  private readonly winner: Solution;
  /** For each measurement, the chi-square that dropping it would gain if the problem were linear; -1 if it is out. */
  private readonly gains: number[] = [];
  private readonly unproved: number[] = [];
  /** The chi-square of the second-best drop. */
  private runnerUp = 0;

  constructor(
    private readonly stroke: Stroke,
    private readonly solver: Solver,
    private readonly search: Search,
  ) {
    const { earth } = stroke.known;
    this.current = new Solution(earth);
    this.trial = new Solution(earth);
    this.winner = new Solution(earth);
  }

  run(solution: Solution): void {
    const { stroke, current, winner, unproved } = this;
    if (!(solution.best.chi2 > tolerance.OUTLIER_GAIN)) return;
    const maxDrops = tolerance.maxDrops(stroke.dof);
    const far = tolerance.isGross(solution.best.chi2, stroke.dof) ? dropFarTimes(stroke) : 0;
    if (far > 0) {
      stroke.countFromFirstTime();
      this.search.run(solution);
    }
    current.copy(solution);
    for (let drops = far; drops < maxDrops && this.isSuspect(); drops++) {
      const measurement = this.findBestDrop();
      if (measurement < 0) break;
      stroke.toggle(measurement);
      unproved.push(measurement);
      const after = winner.best.chi2;
      const unrivalled = this.runnerUp >= after + tolerance.runnerUpMargin(after, stroke.dof);
      if (unrivalled && tolerance.provesOutlier(current.best.chi2, after, stroke.dof)) {
        solution.copy(winner);
        unproved.length = 0;
      }
      current.copy(winner);
    }
    for (const measurement of unproved) stroke.toggle(measurement);
    unproved.length = 0;
  }

  private isSuspect(): boolean {
    const { best, status } = this.current;
    const { dof } = this.stroke;
    if (!(best.chi2 > tolerance.OUTLIER_GAIN)) return false;
    const gain = this.predictGains(this.solver.evaluate(best.point, best.impactM));
    return !hasPosition(status) || tolerance.mayHoldOutlier(best.chi2, gain, dof);
  }

  /** A measurement's gain is its weighted squared residual over its redundancy. Returns the largest. */
  private predictGains(fit: PositionFit): number {
    const { rows, count, fixedPosition } = this.stroke;
    const perDeterminant = fixedPosition ? 0 : 1 / (fit.determinant + TINY);
    const gain = (weight: number, residual: number, east: number, north: number, shared: number): number => {
      const variance = (fit.nNN * east * east - 2 * fit.nEN * east * north + fit.nEE * north * north) * perDeterminant;
      const redundancy = 1 - weight * (variance + shared);
      return redundancy > tolerance.MIN_REDUNDANCY ? (weight * residual * residual) / redundancy : 0;
    };
    let largest = 0;
    for (let i = 0; i < count; i++) {
      const row = rows[i];
      const east = row.distanceByEast - fit.meanByEast;
      const north = row.distanceByNorth - fit.meanByNorth;
      const time = row.timeWeight > 0 ? gain(row.timeWeight, row.rangeResidual, east, north, 1 / fit.timeWeight) : -1;
      const bearing =
        row.bearingWeight > 0
          ? gain(row.bearingWeight * row.fade, row.bearingResidual, row.azimuthByEast, row.azimuthByNorth, 0)
          : -1;
      this.gains[2 * i] = time;
      this.gains[2 * i + 1] = bearing;
      largest = Math.max(largest, time, bearing);
    }
    return largest;
  }

  /**
   * Solves without each suspect in turn, keeps the best solution in `winner`, and returns the measurement dropped for it,
   * or -1. The error of the first suspect's predicted gain decides how many more are worth trying.
   */
  private findBestDrop(): number {
    const { stroke, gains, trial, winner } = this;
    const before = this.current.best.chi2;
    let best = -1;
    let least = Infinity;
    let slack = Infinity;
    this.runnerUp = Infinity;
    for (let tried = 0; tried < tolerance.MAX_SUSPECTS; tried++) {
      let suspect = 0;
      for (let i = 1; i < 2 * stroke.count; i++) if (gains[i] > gains[suspect]) suspect = i;
      const predicted = before - gains[suspect];
      if (!(gains[suspect] >= 0) || predicted - slack > least + tolerance.runnerUpMargin(least, stroke.dof - 1)) break;
      gains[suspect] = -1;

      stroke.toggle(suspect);
      this.search.run(trial);
      stroke.toggle(suspect);
      const after = hasPosition(trial.status) ? trial.best.chi2 : Infinity;
      if (tried === 0 && hasPosition(this.current.status))
        slack = tolerance.PREDICTION_SLACK * Math.abs(after - predicted);
      this.runnerUp = Math.min(this.runnerUp, Math.max(after, least));
      if (after < least) {
        least = after;
        best = suspect;
        winner.copy(trial);
      }
    }
    return best;
  }
}
