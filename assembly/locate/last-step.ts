// The last step of a descent, without tracing the paths again: see src/engine/reference/last-step.ts.
import * as tolerance from '../../src/engine/tolerances';
import { SHORT_PATH_M } from '../../src/geodesy/tolerances';
import { below, both, max, pick, square } from '../lanes';
import { appliesLoss } from './loss';
import { StrokePair } from './stroke-pair';

/**
 * The mask of the lanes in which a step of this squared length is short enough for `addLastStep`, or the loss. @inline
 */
export function isShortStep(strokes: StrokePair, step2: v128): v128 {
  const fit = strokes.fit;
  const determinant = fit.determinant;
  const thin = square(fit.nEE + fit.nNN) * both(1 / (tolerance.ROUND_AXIS_RATIO * tolerance.ROUND_AXIS_RATIO));
  const scaled = step2 * max(thin, determinant);
  const way2 = square(fit.nearest) * determinant;
  strokes.stepShare2 = scaled / way2;
  const share = appliesLoss() ? tolerance.LOSS_STEP_SHARE : tolerance.SHORT_STEP_SHARE;
  const isShort = below(scaled, both(share * share) * way2);
  return appliesLoss() ? isShort : isShort & below(fit.farthest, both(SHORT_PATH_M));
}

/** In those of the `short` lanes where the step after the fit's own would be the last, adds it and ends the descent. */
export function addLastStep(strokes: StrokePair): void {
  const fit = strokes.fit;
  const end = strokes.end;
  const east = fit.stepEast;
  const north = fit.stepNorth;
  const step2 = east * east + north * north;
  const later = fit.impact - fit.base;
  const one = both(1);
  const half = both(0.5);
  let timeSum = both(0),
    chi2 = both(0),
    gE = both(0),
    gN = both(0);
  let row = strokes.first;
  do {
    const along = east * row.distanceByEast + north * row.distanceByNorth;
    const perDistance = one / row.distance;
    const shrink = one - along * perDistance;
    const residual = row.rangeResidual - later - along - (step2 - along * along) * (half * perDistance);
    const pull = row.timeWeight * residual;
    timeSum = timeSum + pull;
    chi2 = chi2 + pull * residual;
    gE = gE + pull * (shrink * row.distanceByEast + perDistance * east);
    gN = gN + pull * (shrink * row.distanceByNorth + perDistance * north);
  } while ((row = row.next) != end);
  const shift = timeSum * fit.perTimeWeight;
  gE = gE - timeSum * fit.meanByEast;
  gN = gN - timeSum * fit.meanByNorth;
  chi2 = chi2 - timeSum * shift;
  for (row = strokes.hasBearings ? strokes.first : end; row != end; row = row.next) {
    const byEast = row.azimuthByEast;
    const byNorth = row.azimuthByNorth;
    const turn = east * byEast + north * byNorth;
    const shrink = one - (north * byEast - east * byNorth);
    const residual = row.bearingResidual - turn * shrink;
    const pull = row.bearingWeight * row.fade * residual;
    chi2 = chi2 + pull * residual;
    gE = gE + pull * (shrink * byEast + turn * byNorth);
    gN = gN + pull * (shrink * byNorth - turn * byEast);
  }

  const perDeterminant = one / fit.determinant;
  const lastEast = (fit.nNN * gE - fit.nEN * gN) * perDeterminant;
  const lastNorth = (fit.nEE * gN - fit.nEN * gE) * perDeterminant;
  const gain = lastEast * gE + lastNorth * gN;
  const share2 = strokes.stepShare2;
  const error2 = share2 * (lastEast * lastEast + lastNorth * lastNorth + step2 * share2 * both(0.25));
  const isExact = below(error2, both(tolerance.LAST_STEP_ERROR_M * tolerance.LAST_STEP_ERROR_M));
  const arrived = strokes.short & below(gain, both(tolerance.CONVERGED_GAIN)) & isExact;
  fit.stepEast = east + (lastEast & arrived);
  fit.stepNorth = north + (lastNorth & arrived);
  fit.impact = fit.impact + ((shift - lastEast * fit.meanByEast - lastNorth * fit.meanByNorth) & arrived);
  fit.chi2 = pick(arrived, max(chi2 - gain, both(0)), fit.chi2);
  strokes.steps = strokes.steps + (one & arrived);
  strokes.converged = strokes.converged | arrived;
}
