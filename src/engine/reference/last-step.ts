// From a good start the first step ends so near the minimum that the paths need no tracing there. Over a step s, a
// distance d with derivatives u grows by u.s + (s.s - (u.s)^2) / 2d. An azimuth with derivatives a turns by
// (a.s) (1 - a x s), since a x s is the share by which the sensor gets farther. The new derivatives follow from these.
import { SHORT_PATH_M } from '../../geodesy/tolerances.js';
import * as tolerance from '../tolerances.js';
import type { PositionFit } from './position-fit.js';
import type { Stroke } from './stroke.js';

/** The fit's step as a share of the way to the nearest sensor, squared, and more for a thin ellipse. */
function stepShare2({ stepEastM, stepNorthM, nEE, nNN, determinant, nearestM }: PositionFit): number {
  const thin2 = Math.max((nEE + nNN) ** 2 / (tolerance.ROUND_AXIS_RATIO ** 2 * determinant), 1);
  return ((stepEastM ** 2 + stepNorthM ** 2) * thin2) / nearestM ** 2;
}

/** Whether the fit's step is short enough for `addLastStep`, whose series need short paths, or for the loss. */
export function isShortStep(fit: PositionFit, withLoss: boolean): boolean {
  const share = withLoss ? tolerance.LOSS_STEP_SHARE : tolerance.SHORT_STEP_SHARE;
  return stepShare2(fit) < share ** 2 && fit.determinant > 0 && (withLoss || fit.farthestM < SHORT_PATH_M);
}

/**
 * Works out the step that would follow the fit's own, from the rows as linearised at the fit, and adds it if it would
 * be the last and is exact enough. Returns whether it did.
 */
export function addLastStep(stroke: Stroke, fit: PositionFit): boolean {
  const { rows, count } = stroke;
  const { stepEastM: east, stepNorthM: north } = fit;
  const step2 = east * east + north * north;
  const share2 = stepShare2(fit);
  stroke.evaluations++;
  const earlierM = east * fit.meanByEast + north * fit.meanByNorth;
  let [chi2, gE, gN, timeSum] = [0, 0, 0, 0];
  for (let i = 0; i < count; i++) {
    const row = rows[i];
    if (row.timeWeight > 0) {
      const along = east * row.distanceByEast + north * row.distanceByNorth;
      const fartherM = along + (step2 - along * along) / (2 * row.distanceM);
      const residual = row.rangeResidual + earlierM - fartherM;
      const pull = row.timeWeight * residual;
      timeSum += pull;
      chi2 += pull * residual;
      gE += pull * (row.distanceByEast + (east - along * row.distanceByEast) / row.distanceM);
      gN += pull * (row.distanceByNorth + (north - along * row.distanceByNorth) / row.distanceM);
    }
    if (row.bearingWeight > 0) {
      const turn = east * row.azimuthByEast + north * row.azimuthByNorth;
      const shrink = 1 - (north * row.azimuthByEast - east * row.azimuthByNorth);
      const residual = row.bearingResidual - turn * shrink;
      const pull = row.bearingWeight * row.fade * residual;
      chi2 += pull * residual;
      gE += pull * (shrink * row.azimuthByEast + turn * row.azimuthByNorth);
      gN += pull * (shrink * row.azimuthByNorth - turn * row.azimuthByEast);
    }
  }
  const shiftM = timeSum && timeSum / fit.timeWeight;
  gE -= timeSum * fit.meanByEast;
  gN -= timeSum * fit.meanByNorth;
  chi2 -= timeSum * shiftM;
  const lastEast = (fit.nNN * gE - fit.nEN * gN) / fit.determinant;
  const lastNorth = (fit.nEE * gN - fit.nEN * gE) / fit.determinant;
  const gain = lastEast * gE + lastNorth * gN;
  // N is still that of the fit, so the last step errs by that share of itself. The first leaves a third-order term.
  const error2 = share2 * (lastEast * lastEast + lastNorth * lastNorth + (step2 * share2) / 4);
  if (!(gain < tolerance.CONVERGED_GAIN && error2 < tolerance.LAST_STEP_ERROR_M ** 2)) return false;
  fit.stepEastM += lastEast;
  fit.stepNorthM += lastNorth;
  fit.impactM += shiftM;
  fit.chi2 = Math.max(chi2 - gain, 0);
  return true;
}
