// Judges a fit: whether it may be reported, and with which status.
import * as tolerance from '../../src/engine/tolerances';
import {
  above,
  abs,
  any,
  atMost,
  below,
  bitsOf,
  both,
  equal,
  max,
  pick,
  positive,
  sqrt,
  square,
  unless,
} from '../lanes';
import { slack } from '../network';
import { harmlessAxis, hasSkyWaves, scale } from '../settings';
import { PositionFit } from './position-fit';
import { StrokePair } from './stroke-pair';

/** The codes of src/model/strokes.ts. */
export const enum Status {
  Ok,
  Ambiguous,
  TooFewReports,
  Degenerate,
  NotConverged,
  Inconsistent,
}

export function hasPosition(status: Status): bool {
  return status <= Status.Ambiguous;
}

/** The mask of the lanes whose fit may be reported. */
export function isCandidate(fit: PositionFit): v128 {
  return fit.converged & below(fit.nearest, both(tolerance.MAX_REACH_M));
}

/** The mask of the lanes that miss by more than noise and the model's own errors could explain. @inline */
export function missesWidely(fit: PositionFit, chi2: v128, dof: v128, sensors: v128): v128 {
  const ofBearings = both(tolerance.SLACK_RAD * tolerance.SLACK_RAD) * fit.bearingWeight;
  return unless(atMost((chi2 * sensors - ofBearings) * fit.perTimeWeight, both(slack * slack)), isGross(chi2, dof));
}

function isGross(chi2: v128, dof: v128): v128 {
  return ~atMost(chi2, both(tolerance.GROSS_REDUCED_CHI2) * max(dof, both(1)));
}

/** The mask of the lanes whose fit may be a false minimum, or hold outliers that its residuals do not show. @inline */
export function isDoubtful(strokes: StrokePair, fit: PositionFit): v128 {
  return ~isCandidate(fit) | missesWidely(fit, fit.chi2, strokes.dof, strokes.sensors);
}

/** The mask of the lanes whose times may be those of sky waves. */
export function isFar(strokes: StrokePair, fit: PositionFit): v128 {
  return above(fit.nearest, both(hasSkyWaves ? tolerance.FAR_M : Infinity)) & above(strokes.times, both(1));
}

export function isNearSensor(fit: PositionFit): v128 {
  return below(fit.nearest, both(tolerance.NEAR_SENSOR_SHARE) * fit.farthest);
}

/** The mask of the lanes whose position must be checked against one far behind the sensor that it lies next to. */
export function mayLieBehind(strokes: StrokePair, fit: PositionFit): v128 {
  return isNearSensor(fit) & atMost(strokes.sensors, both(tolerance.FEW_SENSORS));
}

/** That of tolerances.ts, in both lanes, for a `dof` of at least 1. */
function chi2Gate(dof: v128): v128 {
  return dof + both(3) * sqrt(dof + dof) + both(4);
}

/** The mask of the lanes in which chi-square is above that gate. This needs no root. @inline */
export function passesGate(chi2: v128, dof: v128): v128 {
  const excess = chi2 - dof - both(4);
  return above(excess * abs(excess), both(18) * dof);
}

/** That of tolerances.ts, in both lanes. @inline */
export function misfitFactor(chi2: v128, dof: v128): v128 {
  const checks = max(dof, both(1));
  return both(1) + max(chi2 - chi2Gate(checks), both(0)) / checks;
}

/** The mask of the lanes whose measurements fix no position. @inline */
export function isDegenerate(strokes: StrokePair, fit: PositionFit): v128 {
  const timesLocate = above(strokes.times, both(1));
  const maxAxis = pick(timesLocate, both(tolerance.MAX_AXIS_WITH_TIMES), both(tolerance.MAX_AXIS_WITHOUT_TIMES));
  const mostAxis = max(maxAxis * fit.farthest, both(harmlessAxis));
  // N's trace is a bound on its larger eigenvalue that needs no root.
  const most = square(mostAxis * both(1 / tolerance.ELLIPSE_SIGMAS)) * fit.determinant;
  let determined = positive(fit.nEE) & positive(most) & below(fit.nEE + fit.nNN, most);
  if (bitsOf(determined) != 3) determined = positive(fit.nEE) & positive(most) & below(fit.largerEigenvalue, most);
  const diverging = above(fit.chi2, fit.bearingWeight * both(tolerance.DIVERGING_RAD * tolerance.DIVERGING_RAD));
  const onSensor = below(fit.nearest, both(tolerance.ON_SENSOR_M * scale)) & isGross(fit.chi2, strokes.dof);
  const mustFit = equal(strokes.dof, both(0)) | unless(timesLocate, diverging | onSensor);
  const contradictory = any(mustFit) ? mustFit & passesGate(fit.chi2, max(strokes.dof, both(1))) : both(0);
  return ~(determined & below(fit.nearest, both(tolerance.MAX_REACH_M))) | contradictory;
}
