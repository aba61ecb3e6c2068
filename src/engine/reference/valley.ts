// The ellipse describes chi-square near its minimum. Beside a sensor, or outside a small network, chi-square can flatten
// into a long valley, and the truth may lie anywhere along it.
import { EcefPoint } from '../../geodesy/ecef-point.js';
import { TINY } from '../../geodesy/tolerances.js';
import * as tolerance from '../tolerances.js';
import { startAtCentroid } from './first-guess.js';
import type { PositionFit } from './position-fit.js';
import type { Solver } from './solver.js';
import type { Stroke } from './stroke.js';

/**
 * The factor by which the major axis must grow so that no position `VALLEY_AXES` axes away fits. It follows the valley
 * both ways along the major axis, and away from the sensors' centroid.
 */
export function valleyFactor(stroke: Stroke, solver: Solver, fit: PositionFit): number {
  const { point, nEE, nEN, nNN } = fit;
  const way2 = fit.nearestM * (stroke.times > 1 ? fit.nearestM : fit.farthestM);
  if (!(nEE + nNN > tolerance.LINEAR_SHARE ** 2 * way2 * fit.determinant)) return 1;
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
      const turn = pull / (there.nEE * north * north - 2 * there.nEN * east * north + there.nNN * east * east + TINY);
      const bounded = Math.min(Math.max(turn, -tolerance.VALLEY_TURN_RAD), tolerance.VALLEY_TURN_RAD);
      [east, north] = [east - bounded * north, north + bounded * east];
      if (there.chi2 < mostChi2) {
        factor = Math.min(tolerance.VALLEY_GROWTH * factor, mostFactor);
        turns = 0;
      } else if (pull * turn > tolerance.VALLEY_FLOOR_SHARE * (there.chi2 - mostChi2)) turns++;
      else break;
    }
  }
  return factor;
}

/** Lengthens the major axis: N keeps its larger eigenvalue and its axes, and the smaller one falls. */
export function lengthen(fit: PositionFit, factor: number): void {
  const larger = fit.largerEigenvalue;
  const smaller = fit.determinant / larger;
  // N less `larger` times the identity acts along the major axis alone.
  const scale = (larger - smaller / (factor * factor)) / (larger - smaller);
  fit.nEE = larger + (fit.nEE - larger) * scale;
  fit.nEN *= scale;
  fit.nNN = larger + (fit.nNN - larger) * scale;
}
