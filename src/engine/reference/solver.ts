import type { CustomSolver, Linearisation } from '../../model/custom-solver.js';
import type { Position } from '../../model/sensor.js';
import { Rejected } from '../../model/strokes.js';
import { appliesLoss } from '../network.js';
import * as tolerance from '../tolerances.js';
import { lookUpDelays } from './delays.js';
import { linearise, stepLinearly } from './equations.js';
import { addLastStep, isShortStep } from './last-step.js';
import { TINY } from '../../geodesy/tolerances.js';
import { PositionFit } from './position-fit.js';
import { EcefPoint } from '../../geodesy/ecef-point.js';
import type { Stroke } from './stroke.js';

/** Whether a fit with this chi-square misses by more than noise and the model's own errors could explain. */
export function missesWidely(
  { dof, sensors, slackM }: Pick<Stroke, 'dof' | 'sensors' | 'slackM'>,
  fit: PositionFit,
  chi2: number,
): boolean {
  const slackChi2 = (slackM * slackM * fit.timeWeight + tolerance.SLACK_RAD ** 2 * fit.bearingWeight) / sensors;
  return tolerance.isGross(chi2, dof) && !(chi2 <= slackChi2);
}

/** Whether the times that locate a stroke may be those of sky waves. */
export const isFar = ({ network, times }: Stroke, fit: PositionFit): boolean =>
  network.hasSkyWaves && times > 1 && fit.nearestM > tolerance.FAR_M;

/**
 * Whether a stroke is far, and has yet to be tried with the sigmas that would explain this chi-square or its lost
 * times. A fit beyond the reach stays there, unless wider sigmas let its bearings pull it back.
 */
export function needsFarSigmas(stroke: Stroke, fit: PositionFit, chi2 = fit.chi2): boolean {
  const { network, fixedPosition, isRestarted, dof } = stroke;
  if (isRestarted || fixedPosition || !network.reject || !isFar(stroke, fit)) return false;
  if (stroke.bearings === 0 && !(fit.nearestM < tolerance.MAX_REACH_M)) return false;
  const isLost = (bits: number): boolean => (bits & (Rejected.time | Rejected.skyWave)) === Rejected.time;
  return chi2 > tolerance.chi2Gate(dof) || stroke.getDropped().some(isLost);
}

/** Descends from a start to the nearest minimum of chi-square. */
export class Solver {
  /** Replaces the descent: it moves a fit that is linearised at its start, and sets `steps` and `converged`. */
  ownDescent?: (fit: PositionFit) => void = undefined;
  private readonly trial: PositionFit;
  private readonly lookedUpAt: EcefPoint;

  constructor(private readonly stroke: Stroke) {
    this.trial = new PositionFit(stroke.known.earth);
    this.lookedUpAt = new EcefPoint(stroke.known.earth);
  }

  /** Linearises at a point, with the map's delays for a point. The result is valid until the next call of any method. */
  evaluate(point: EcefPoint, impactM: number, delaysAt = point): PositionFit {
    const { stroke, trial } = this;
    if (stroke.network.delays) lookUpDelays(stroke, stroke.network.delays, delaysAt);
    trial.point.copy(point);
    trial.impactM = impactM;
    linearise(stroke, trial);
    return trial;
  }

  /**
   * Restores a fit's last equations, with the residuals moved to their solution. Valid as long as `evaluate`'s result.
   */
  recall(fit: PositionFit): PositionFit {
    const last = this.evaluate(fit.linearisedAt, fit.impactM);
    if (!this.stroke.fixedPosition) stepLinearly(this.stroke, last);
    return last;
  }

  solve(start: EcefPoint, fit: PositionFit, mayGiveUp = false): void {
    const { solver, delays } = this.stroke.network;
    let steps = 0;
    for (let round = 0, from = start; round < tolerance.DELAY_ROUNDS; round++, from = fit.point) {
      if (delays) this.lookedUpAt.copy(from);
      fit.copy(this.evaluate(from, 0));
      fit.steps = 0;
      if (this.stroke.fixedPosition) fit.converged = fit.chi2 < Infinity;
      else if (this.ownDescent) this.ownDescent(fit);
      else if (typeof solver === 'function') this.runCustomSolver(solver, fit);
      else this.descend(solver === 'levenberg-marquardt', delays !== undefined && round === 0, mayGiveUp, fit);
      fit.linearisedAt.copy(fit.point);
      if (fit.stepEastM || fit.stepNorthM) fit.point.setStep(fit.point, fit.stepEastM, fit.stepNorthM);
      steps += fit.steps;
      if ((mayGiveUp && !fit.converged) || !this.hasOutdatedDelays(fit, fit.point)) break;
    }
    fit.steps = steps;
  }

  private hasOutdatedDelays(fit: PositionFit, point: EcefPoint): boolean {
    const { delays } = this.stroke.network;
    if (!delays) return false;
    const movedM = point.chordTo(this.lookedUpAt);
    const refreshM = Math.min(delays.refreshM, tolerance.LINEAR_REACH * fit.nearestM);
    return movedM > refreshM && movedM * movedM * fit.determinant > fit.nEE + fit.nNN;
  }

  /**
   * After a step that raises chi-square, Gauss-Newton shortens the step and Levenberg-Marquardt also turns it. The last
   * step is left in the fit, to be taken. A `rough` descent ends as soon as its delays are outdated.
   */
  private descend(marquardt: boolean, rough: boolean, mayGiveUp: boolean, fit: PositionFit): void {
    const { trial, stroke } = this;
    const withLoss = appliesLoss(stroke.network);
    let length = 1;
    let damping = marquardt ? tolerance.FIRST_DAMPING : 0;
    let better = true;
    let steps = 0;
    fit.converged = false;
    // Only an ambiguous bearing can put a minimum beyond this that matters: see `tryFarSide`.
    const reachM = stroke.network.bearingAmbiguity ? Infinity : tolerance.MAX_REACH_M;
    while (steps < tolerance.MAX_STEPS && fit.chi2 < Infinity && fit.nearestM < reachM) {
      steps++;
      const diagonal = (damping + tolerance.RIDGE) * (fit.nEE + fit.nNN) + TINY;
      const ee = fit.nEE + diagonal;
      const nn = fit.nNN + diagonal;
      const perDeterminant = 1 / (ee * nn - fit.nEN * fit.nEN);
      let east = (nn * fit.gE - fit.nEN * fit.gN) * perDeterminant;
      let north = (ee * fit.gN - fit.nEN * fit.gE) * perDeterminant;
      const limitM = fit.farthestM + tolerance.STEP_ALLOWANCE_M * stroke.network.scale;
      const full2 = east * east + north * north;
      const scale = full2 > limitM * limitM ? (length * limitM) / Math.sqrt(full2) : length;
      fit.stepEastM = east *= scale;
      fit.stepNorthM = north *= scale;
      trial.point.setStep(fit.point, east, north);

      const step2 = east * east + north * north;
      const gain = east * fit.gE + north * fit.gN;
      const leftChi2 = fit.chi2 - gain;
      if (mayGiveUp && length === 1 && (missesWidely(stroke, fit, leftChi2) || needsFarSigmas(stroke, fit, leftChi2))) {
        fit.stepEastM = fit.stepNorthM = 0;
        break;
      }
      const allowed2 = tolerance.CONVERGED_ERROR_M * (fit.nearestM + tolerance.CONVERGED_ERROR_M);
      const isOutdated =
        rough && step2 < (tolerance.TRUSTED_STEP_SHARE * fit.nearestM) ** 2 && this.hasOutdatedDelays(fit, trial.point);
      const isShort = better && isShortStep(fit, withLoss);
      const isLate = steps > tolerance.STRICT_STEPS;
      const isWithinNoise = !isShort && gain * Math.max(stroke.dof, 1) < tolerance.CONVERGED_GAIN * fit.chi2;
      const isInReach = step2 < (tolerance.LINEAR_REACH * fit.nearestM) ** 2;
      const isSmall =
        (isWithinNoise && (isInReach || isLate)) || (gain < tolerance.CONVERGED_GAIN && (step2 < allowed2 || isLate));
      // The loss takes the last step again, on the linear equations.
      const suitsLoss = withLoss && (isShort || (better && isInReach && gain < tolerance.LOSS_GAIN));
      if (isOutdated || isSmall || suitsLoss) {
        fit.converged = true;
        fit.chi2 = Math.max(fit.chi2 - gain, 0);
      } else if (isShort && addLastStep(stroke, fit)) {
        fit.converged = true;
        steps++;
      }
      const impactM = fit.impactM - fit.stepEastM * fit.meanByEast - fit.stepNorthM * fit.meanByNorth;
      if (fit.converged) {
        fit.impactM = impactM;
        break;
      }

      fit.stepEastM = fit.stepNorthM = 0;
      trial.impactM = impactM;
      linearise(stroke, trial);
      better = trial.chi2 <= fit.chi2;
      if (better) fit.copy(trial);
      if (marquardt) damping *= better ? 0.1 : 10;
      else length = better ? Math.min(2 * length, 1) : length / 4;
    }
    fit.steps = steps;
  }

  private runCustomSolver(solver: CustomSolver, fit: PositionFit): void {
    const pointAt = ({ lat, lon }: Position): EcefPoint =>
      new EcefPoint(fit.point.earth).setGeodetic(lat, lon, this.stroke.heightM);
    const positionOf = ({ lat, lon }: EcefPoint): Position => ({ lat, lon });
    const found = solver({
      start: positionOf(fit.point),
      linearise: (at) => whiten(this.stroke, this.evaluate(pointAt(at), fit.impactM)),
      move: (from, eastM, northM) => positionOf(new EcefPoint(fit.point.earth).setStep(pointAt(from), eastM, northM)),
    });
    if (found) fit.copy(this.evaluate(pointAt(found), fit.impactM));
    fit.steps = found?.iterations ?? 0;
    fit.converged = found !== undefined && fit.chi2 < Infinity;
  }
}

/** The rows' residuals and derivatives in sigmas, as a custom solver takes them: in `out`, or else in new arrays. */
export function whiten(
  { rows, count, times, bearings }: Stroke,
  { meanByEast, meanByNorth }: PositionFit,
  out: Linearisation = {
    residuals: new Float64Array(times + bearings),
    byEast: new Float64Array(times + bearings),
    byNorth: new Float64Array(times + bearings),
  },
): Linearisation {
  for (let i = 0, at = 0; i < count; i++) {
    const row = rows[i];
    const { timeWeight, bearingWeight } = row;
    if (timeWeight > 0)
      put(out, at++, timeWeight, row.rangeResidual, row.distanceByEast - meanByEast, row.distanceByNorth - meanByNorth);
    if (bearingWeight > 0)
      put(out, at++, bearingWeight * row.fade, row.bearingResidual, row.azimuthByEast, row.azimuthByNorth);
  }
  return out;
}

function put(out: Linearisation, at: number, weight: number, residual: number, east: number, north: number): void {
  const perSigma = Math.sqrt(weight);
  out.residuals[at] = perSigma * residual;
  out.byEast[at] = -perSigma * east;
  out.byNorth[at] = -perSigma * north;
}
