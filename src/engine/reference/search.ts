import { Status } from '../../model/strokes.js';
import * as tolerance from '../tolerances.js';
import { AlgebraicGuess, startAtCentroid, startAtFirstSensor, startBehindFirstSensor } from './first-guess.js';
import { PositionFit } from './position-fit.js';
import type { Ellipsoid } from '../../geodesy/earth.js';
import { EcefPoint } from '../../geodesy/ecef-point.js';
import { missesWidely, type Solver } from './solver.js';
import type { Stroke } from './stroke.js';

/** The best minimum found for one set of measurements, and the best of those that lie elsewhere. */
export class Solution {
  readonly best: PositionFit;
  readonly other: PositionFit;
  status: number = Status.notConverged;

  constructor(earth: Ellipsoid) {
    this.best = new PositionFit(earth);
    this.other = new PositionFit(earth);
  }

  copy(from: Solution): void {
    this.best.copy(from.best);
    this.other.copy(from.other);
    this.status = from.status;
  }
}

export const isCandidate = (fit: PositionFit): boolean => fit.converged && fit.nearestM < tolerance.MAX_REACH_M;

const isNearSensor = (fit: PositionFit): boolean => fit.nearestM < tolerance.NEAR_SENSOR_SHARE * fit.farthestM;

/** In a tie the position nearer the sensors wins; between mirror images, the one to the east or north. */
function beats(fit: PositionFit, rival: PositionFit, scale: number): boolean {
  if (!isCandidate(rival)) return true;
  if (Math.abs(fit.chi2 - rival.chi2) > tolerance.TIE_CHI2) return fit.chi2 < rival.chi2;
  if (Math.abs(fit.farthestM - rival.farthestM) > tolerance.SAME_PLACE_M * scale)
    return fit.farthestM < rival.farthestM;
  const { x, y, z } = fit.point;
  const from = rival.point;
  return from.east(x - from.x, y - from.y) + from.north(x - from.x, y - from.y, z - from.z) / 2 > 0;
}

/** Whether `fit` lies so far from `from` that its equations give it more than `chi2`. */
export function isElsewhere({ point }: PositionFit, from: PositionFit, chi2: number): boolean {
  const { x, y, z } = from.point;
  const east = from.point.east(point.x - x, point.y - y);
  const north = from.point.north(point.x - x, point.y - y, point.z - z);
  return from.nEE * east * east + 2 * from.nEN * east * north + from.nNN * north * north > chi2;
}

/** Finds a stroke's minima from as many starts as it needs, and judges them. */
export class Search {
  /** Replaces the first guess with a single start. */
  ownStart?: (stroke: Stroke, start: EcefPoint) => void = undefined;
  private readonly guess: AlgebraicGuess;
  private readonly start: EcefPoint;
  private readonly found: PositionFit;

  constructor(
    private readonly stroke: Stroke,
    private readonly solver: Solver,
  ) {
    const { earth } = stroke.known;
    this.guess = new AlgebraicGuess(new EcefPoint(earth), new EcefPoint(earth));
    this.start = new EcefPoint(earth);
    this.found = new PositionFit(earth);
  }

  run(out: Solution): void {
    this.descend(out);
    this.complete(out);
  }

  /** The descent from the first start. If it `mayGiveUp`, it does so once it is clear that it will miss widely. */
  descend(out: Solution, mayGiveUp = false): void {
    const { stroke, guess, start } = this;
    const { firstGuess } = stroke.network;
    out.other.converged = false;
    if (this.isAlgebraic) guess.compute(stroke);
    else if (stroke.fixedPosition) start.copy(stroke.known);
    else (this.ownStart ?? (firstGuess === 'centroid' ? startAtCentroid : startAtFirstSensor))(stroke, start);
    this.solver.solve(this.isAlgebraic ? guess.first : start, out.best, mayGiveUp && this.isAlgebraic);
  }

  /**
   * After a change of measurements: whether a descent from the fit is enough. A wide miss may be a false minimum, and
   * with few checks left, the dropped measurement may be all that spoke against the second root.
   */
  mayResume(wasDoubtful: boolean): boolean {
    const hasFewChecks = this.isAlgebraic && this.guess.hasSecond && this.stroke.dof < tolerance.FEW_DOF;
    return !wasDoubtful && !this.secondMayFit && !hasFewChecks;
  }

  /** After a change of measurements: descends from where the last equations hold, and returns whether it has left there. */
  resume({ best }: Solution): boolean {
    this.start.copy(best.linearisedAt);
    this.solver.solve(this.start, best);
    return best.linearisedAt.chordTo(this.start) > 0;
  }

  /** After `descend`: tries any other starts that the stroke needs, and sets its status. */
  complete(out: Solution): void {
    const { stroke, guess, start, isAlgebraic } = this;
    if (isAlgebraic) {
      if (guess.secondMayFit || (guess.hasSecond && this.isDoubtful(out.best))) this.tryFrom(guess.second, out);
      if (this.isDoubtful(out.best)) {
        startAtCentroid(stroke, start);
        this.tryFrom(start, out);
        startAtFirstSensor(stroke, start);
        this.tryFrom(start, out);
      }
    }
    const determined = !(isAlgebraic && this.mayLieBehind(out.best)) || this.tryBehind(out);
    out.status = determined ? this.judge(out) : Status.degenerate;
  }

  /**
   * Bearings that are known only modulo 180 degrees meet on both sides of the earth, and dropping times can make the
   * wrong side fit. So this tries the antipode with all measurements, and takes it if it fits better than the drops are
   * worth.
   */
  tryFarSide(out: Solution): void {
    const { stroke, start, found } = this;
    const mostChi2 = out.best.chi2 + tolerance.OUTLIER_GAIN * stroke.drops;
    const dropped = stroke.getDropped();
    stroke.setDropped(dropped.map(() => 0));
    const { x, y, z } = out.best.linearisedAt;
    start.setToward(-x, -y, -z, stroke.heightM);
    this.solver.solve(start, found);
    if (!(found.converged && found.chi2 < mostChi2 && found.point.chordTo(start) < tolerance.EARTH_RADIUS_M))
      return stroke.setDropped(dropped);
    out.best.copy(found);
    out.other.converged = false;
    out.status = this.judge(out);
  }

  /** After `descend`: whether it found a minimum that fixes a position, however badly that fits. */
  isSound(found: Solution): boolean {
    const { fixedPosition, dof } = this.stroke;
    const mayBeAmbiguous = this.secondMayFit && dof < tolerance.FEW_DOF;
    return !fixedPosition && !mayBeAmbiguous && this.judge(found) === Status.ok && !this.mayLieBehind(found.best);
  }

  /** After `descend`: whether the second root does not fit, or only leads to this minimum too. */
  isOnlyMinimum(fit: PositionFit): boolean {
    if (!this.secondMayFit) return true;
    const { point, nEE, nEN, nNN, gE, gN, determinant } = this.solver.evaluate(this.guess.second, 0);
    const { x, y, z } = fit.linearisedAt;
    const east = point.east(x - point.x, y - point.y) + fit.stepEastM;
    const north = point.north(x - point.x, y - point.y, z - point.z) + fit.stepNorthM;
    const leftM = Math.hypot(east - (nNN * gE - nEN * gN) / determinant, north - (nEE * gN - nEN * gE) / determinant);
    return leftM < tolerance.SAME_BASIN_SHARE * Math.hypot(east, north);
  }

  private get secondMayFit(): boolean {
    return this.isAlgebraic && this.guess.secondMayFit;
  }

  private get isAlgebraic(): boolean {
    return !this.ownStart && !this.stroke.fixedPosition && this.stroke.network.firstGuess === 'algebraic';
  }

  private mayLieBehind(fit: PositionFit): boolean {
    return this.stroke.sensors <= tolerance.FEW_SENSORS && isNearSensor(fit);
  }

  isDoubtful(fit: PositionFit): boolean {
    return !isCandidate(fit) || missesWidely(this.stroke, fit, fit.chi2);
  }

  private tryFrom(start: EcefPoint, out: Solution): void {
    this.solver.solve(start, this.found);
    this.consider(out);
  }

  /**
   * Tries a start far behind the sensor that the best position lies next to. Returns false if the measurements fit
   * about as well there without having a minimum: they then give a direction but no distance.
   */
  private tryBehind(out: Solution): boolean {
    const { stroke, solver, start, found } = this;
    startBehindFirstSensor(stroke, start);
    const there = solver.evaluate(start, 0);
    // A sensor in the middle of the others has no far side.
    if (isNearSensor(there)) return true;
    // The chi-square that would be left there after a step sideways, the one direction that is well determined.
    const { chi2, gE, gN, nEE, nNN } = there;
    const sideways = chi2 - (gE * gE + gN * gN) / (nEE + nNN);
    solver.solve(start, found);
    if (isNearSensor(found) || !isCandidate(found)) return !tolerance.fitsAsWell(sideways, out.best.chi2, stroke.dof);
    this.consider(out);
    return true;
  }

  private consider({ best, other }: Solution): void {
    const { found } = this;
    const { scale } = this.stroke.network;
    if (!isCandidate(found)) return;
    if (isCandidate(best) && !isElsewhere(found, best, 1)) {
      if (found.chi2 < best.chi2 - tolerance.TIE_CHI2) best.copy(found);
    } else if (beats(found, best, scale)) {
      other.copy(best);
      best.copy(found);
    } else if (beats(found, other, scale)) {
      other.copy(found);
    }
  }

  private judge({ best, other }: Solution): number {
    const { dof, times, fixedPosition, network } = this.stroke;
    if (!(best.chi2 < Infinity)) return Status.notConverged;
    if (fixedPosition) return Status.ok;
    const timesLocate = times > 1;
    const maxAxis = timesLocate ? tolerance.MAX_AXIS_WITH_TIMES : tolerance.MAX_AXIS_WITHOUT_TIMES;
    const determined =
      best.semiMajorM > 0 && best.semiMajorM < Math.max(maxAxis * best.farthestM, network.harmlessAxisM);
    if (!determined || best.nearestM >= tolerance.MAX_REACH_M) return Status.degenerate;
    if (best.chi2 > tolerance.chi2Gate(dof)) {
      const diverging = best.chi2 > best.bearingWeight * tolerance.DIVERGING_RAD ** 2;
      const onSensor = best.nearestM < tolerance.ON_SENSOR_M * network.scale && tolerance.isGross(best.chi2, dof);
      if (dof === 0 || (!timesLocate && (diverging || onSensor))) return Status.degenerate;
    }
    if (!best.converged) return Status.notConverged;
    return isCandidate(other) && tolerance.isRival(other.chi2, best.chi2, dof) ? Status.ambiguous : Status.ok;
  }
}
