// The ellipse describes chi-square near its minimum. Beside a sensor, or outside a small network, chi-square can
// flatten into a long valley, and the truth may lie anywhere along it.
import { EcefPoint } from '../../geodesy/ecef-point.js';
import { TINY } from '../../geodesy/tolerances.js';
import * as tolerance from '../tolerances.js';
import { sumRows } from './equations.js';
import { leftOfBearing, startAtCentroid } from './first-guess.js';
import type { PositionFit } from './position-fit.js';
import type { Solver } from './solver.js';
import type { Stroke } from './stroke.js';

/** A covariance in east and north. */
export interface Spread {
  ee: number;
  en: number;
  nn: number;
}

/** Whether the ellipse is too large to be taken on trust. */
export function mayHaveValley({ times }: Stroke, fit: PositionFit): boolean {
  const way2 = fit.nearestM * (times > 1 ? fit.nearestM : fit.farthestM);
  return fit.nEE + fit.nNN > tolerance.LINEAR_SHARE ** 2 * way2 * fit.determinant;
}

/**
 * What the covariance must gain so that no position `VALLEY_AXES` axes away fits. It follows the valley both ways along
 * the major axis, and away from the sensors' centroid. Each position that fits adds its direction, and the width there.
 */
export function valleySpread(stroke: Stroke, solver: Solver, fit: PositionFit): Spread {
  const { point, nEE, nEN, nNN } = fit;
  const spread = { ee: 0, en: 0, nn: 0 };
  const misfit = tolerance.misfitFactor(fit.chi2, stroke.dof);
  const axisM = fit.semiMajorM * Math.sqrt(misfit);
  const mostChi2 = fit.chi2 + tolerance.PLAUSIBLE_CHI2 * misfit;
  const mostFactor = Math.max(stroke.network.harmlessAxisM, fit.farthestM) / axisM;
  const probe = new EcefPoint(point.earth);
  startAtCentroid(stroke, probe);
  const [x, y, z] = [point.x - probe.x, point.y - probe.y, point.z - probe.z];
  const [majorEast, majorNorth] = nEE < nNN ? [fit.largerEigenvalue - nEE, -nEN] : [-nEN, fit.largerEigenvalue - nNN];
  let factor = 1;
  for (let [east, north] of [
    [majorEast, majorNorth],
    [-majorEast, -majorNorth],
    [point.east(x, y), point.north(x, y, z)],
  ]) {
    for (let turns = 0; factor < mostFactor && turns < tolerance.VALLEY_TURNS;) {
      const toProbe = (tolerance.VALLEY_AXES * axisM * factor) / (Math.hypot(east, north) + TINY);
      east *= toProbe;
      north *= toProbe;
      const there = solver.evaluate(probe.setStep(point, east, north), fit.impactM);
      // One step of Gauss-Newton on the direction, at the same distance.
      const pull = there.gN * east - there.gE * north;
      const curvature = there.nEE * north * north - 2 * there.nEN * east * north + there.nNN * east * east + TINY;
      const turn = pull / curvature;
      if (there.chi2 < mostChi2) {
        const growth = Math.min(tolerance.VALLEY_GROWTH, mostFactor / factor);
        const along = (growth * growth - 1) * tolerance.VALLEY_VARIANCE_SHARE;
        const across = Math.min(misfit / curvature, along);
        spread.ee += along * east * east + across * north * north;
        spread.en += (along - across) * east * north;
        spread.nn += along * north * north + across * east * east;
        factor *= tolerance.VALLEY_GROWTH;
        turns = 0;
      } else if (pull * turn > tolerance.VALLEY_FLOOR_SHARE * (there.chi2 - mostChi2)) turns++;
      else break;
      const bounded = Math.min(Math.max(turn, -tolerance.VALLEY_TURN_RAD), tolerance.VALLEY_TURN_RAD);
      [east, north] = [east - bounded * north, north + bounded * east];
    }
  }
  return spread;
}

/**
 * Beside a sensor, its bearing's derivatives make the ellipse as thin as the wedge is there, and turn it at random.
 * This sums the equations again with each bearing as the line that was measured, as wide as the wedge is where the
 * truth may lie.
 */
export function widenBearings(stroke: Stroke, fit: PositionFit, varianceM2: number): void {
  for (const row of stroke.rows.slice(0, stroke.count)) {
    const [x, y, z] = leftOfBearing(row);
    const perWidth = 1 / Math.sqrt(row.east ** 2 + row.north ** 2 + tolerance.WEDGE_VARIANCES * varianceM2);
    row.azimuthByEast = -fit.point.east(x, y) * perWidth;
    row.azimuthByNorth = -fit.point.north(x, y, z) * perWidth;
    row.fade = 1;
  }
  sumRows(stroke, fit);
}

/** Adds to the inverse of N. */
export function addSpread(fit: PositionFit, spread: Spread): void {
  const { determinant } = fit;
  const ee = fit.nNN / determinant + spread.ee;
  const en = spread.en - fit.nEN / determinant;
  const nn = fit.nEE / determinant + spread.nn;
  const perDeterminant = 1 / (ee * nn - en * en);
  fit.nEE = nn * perDeterminant;
  fit.nEN = -en * perDeterminant;
  fit.nNN = ee * perDeterminant;
}
