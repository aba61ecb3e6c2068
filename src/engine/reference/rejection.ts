// Drops outliers, the most suspect first, for as long as the fit suggests one. A drop is provisional until it, or a
// later one, passes the outlier test: two outliers can hide each other until both are gone.
import { hasPosition, Status } from '../../model/strokes.js';
import { suspectGainOf } from '../network.js';
import * as tolerance from '../tolerances.js';
import { TINY } from '../../geodesy/tolerances.js';
import { dropFarTimes } from './far-times.js';
import type { PositionFit } from './position-fit.js';
import { isCandidate, Solution, type Search } from './search.js';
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
  private readonly suspectGain: number;

  constructor(
    private readonly stroke: Stroke,
    private readonly solver: Solver,
    private readonly search: Search,
  ) {
    const { earth } = stroke.known;
    this.suspectGain = suspectGainOf(stroke.network);
    this.current = new Solution(earth);
    this.trial = new Solution(earth);
    this.winner = new Solution(earth);
  }

  /** Solves the stroke, and drops its outliers if the network asks for that. */
  run(solution: Solution): void {
    this.search.descend(solution);
    if (this.dropPlainOutliers(solution)) return;
    this.search.complete(solution);
    if (this.stroke.network.reject) this.dropBySearch(solution);
  }

  /**
   * Drops the first descent's suspects before any other start is tried, since with a gross outlier the lowest minimum
   * can be far from the stroke. Returns whether that leaves one good fit. If not, all is as it was.
   */
  private dropPlainOutliers(solution: Solution): boolean {
    const { stroke, search, gains, unproved } = this;
    const maxDrops = tolerance.maxDrops(stroke.dof);
    let isPlain = search.isSound(solution);
    solution.status = Status.ok;
    while (isPlain && stroke.network.reject && this.isSuspect(solution, this.suspectGain)) {
      const before = solution.best.chi2;
      isPlain = unproved.length < maxDrops && before <= tolerance.MOST_PLAIN_CHI2;
      if (!isPlain) break;
      const suspect = this.firstSuspect();
      const gain = gains[suspect];
      gains[suspect] = -1;
      const nextGain = gains[this.firstSuspect()];
      stroke.toggle(suspect);
      unproved.push(suspect);
      search.descend(solution);
      isPlain =
        search.isSound(solution) && tolerance.isPlainOutlier(before, solution.best.chi2, stroke.dof, gain, nextGain);
    }
    isPlain &&= search.isOnlyMinimum(solution.best);
    if (!isPlain && unproved.length > 0) {
      for (const measurement of unproved) stroke.toggle(measurement);
      search.descend(solution);
    }
    unproved.length = 0;
    return isPlain;
  }

  private dropBySearch(solution: Solution): void {
    const { stroke, current, winner, unproved } = this;
    if (!(solution.best.chi2 > tolerance.OUTLIER_GAIN)) return;
    const maxDrops = tolerance.maxDrops(stroke.dof);
    const far = tolerance.isGross(solution.best.chi2, stroke.dof) ? dropFarTimes(stroke) : 0;
    if (far > 0) {
      stroke.countFromFirstTime();
      this.search.run(solution);
    }
    current.copy(solution);
    for (let drops = far; drops < maxDrops && this.isSuspect(current); drops++) {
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

  private isSuspect({ best, other, status }: Solution, least = 0): boolean {
    const { dof } = this.stroke;
    if (!(best.chi2 > tolerance.OUTLIER_GAIN)) return false;
    this.gains.length = 0;
    let gain = this.predictGains(best, best.chi2, least);
    // A gross outlier may favour the wrong one of two minima, and show only at the right one.
    if (isCandidate(other) && tolerance.isGross(best.chi2, dof)) gain = this.predictGains(other, best.chi2, least);
    return !hasPosition(status) || tolerance.mayHoldOutlier(best.chi2, gain, dof);
  }

  /**
   * Raises the gains to those predicted at one minimum, counted from `chi2`, and returns the largest that is over
   * `least` times its redundancy. A measurement's gain is its weighted squared residual over its redundancy.
   */
  private predictGains(minimum: PositionFit, chi2: number, least: number): number {
    const fit = this.solver.recall(minimum);
    const { gains } = this;
    const excess = minimum.chi2 - chi2;
    const { rows, count, fixedPosition } = this.stroke;
    const perDeterminant = fixedPosition ? 0 : 1 / (fit.determinant + TINY);
    let largest = 0;
    const raise = (at: number, weight: number, residual: number, east: number, north: number, fade = 1): void => {
      const variance = (fit.nNN * east * east - 2 * fit.nEN * east * north + fit.nEE * north * north) * perDeterminant;
      const redundancy = 1 - weight * fade * (variance + (at & 1 ? 0 : 1 / fit.timeWeight));
      const own = redundancy > tolerance.MIN_REDUNDANCY ? (weight * fade * residual * residual) / redundancy : 0;
      // A false bearing can pull the position onto its own sensor, where it fades out and leaves no residual.
      gains[at] = weight > 0 ? Math.max(gains[at] ?? 0, own + (1 - fade) * minimum.chi2 - excess) : -1;
      if (gains[at] > least * redundancy) largest = Math.max(largest, gains[at]);
    };
    for (let i = 0; i < count; i++) {
      const row = rows[i];
      const east = row.distanceByEast - fit.meanByEast;
      const north = row.distanceByNorth - fit.meanByNorth;
      raise(2 * i, row.timeWeight, row.rangeResidual, east, north);
      raise(2 * i + 1, row.bearingWeight, row.bearingResidual, row.azimuthByEast, row.azimuthByNorth, row.fade);
    }
    return largest;
  }

  private firstSuspect(): number {
    const { gains, stroke } = this;
    let suspect = 0;
    for (let i = 1; i < 2 * stroke.count; i++) if (gains[i] > gains[suspect]) suspect = i;
    return suspect;
  }

  /**
   * Solves without each suspect in turn, keeps the best solution in `winner`, and returns the measurement dropped for
   * it, or -1. The error of the first suspect's predicted gain decides how many more are worth trying.
   */
  private findBestDrop(): number {
    const { stroke, gains, trial, winner } = this;
    const before = this.current.best.chi2;
    let best = -1;
    let least = Infinity;
    let slack = Infinity;
    this.runnerUp = Infinity;
    for (let tried = 0; tried < tolerance.MAX_SUSPECTS; tried++) {
      const suspect = this.firstSuspect();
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
