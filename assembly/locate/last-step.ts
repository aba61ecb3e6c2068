// The last step of a descent, without tracing the paths again: see src/engine/reference/last-step.ts.
import * as tolerance from '../../src/engine/tolerances';
import { SHORT_PATH_M } from '../../src/geodesy/tolerances';
import { below, both, max, pick, square } from '../lanes';
import { PositionFit } from './position-fit';
import { StrokePair } from './stroke-pair';

/** The mask of the lanes in which a step of this squared length is short enough for `addLastStep`. @inline */
export function isShortStep(fit: PositionFit, step2: v128): v128 {
  const determinant = fit.determinant;
  const thin = square(fit.nEE + fit.nNN) * both(1 / (tolerance.ROUND_AXIS_RATIO * tolerance.ROUND_AXIS_RATIO));
  const most2 = square(both(tolerance.SHORT_STEP_SHARE) * fit.nearest);
  return below(step2 * max(thin, determinant), most2 * determinant) & below(fit.farthest, both(SHORT_PATH_M));
}

/** In those of the `short` lanes where the step after the fit's own would be the last, adds it and ends the descent. */
export function addLastStep(strokes: StrokePair): void {
  const fit = strokes.fit;
  const end = strokes.end;
  const east = fit.stepEast;
  const north = fit.stepNorth;
  const step2 = east * east + north * north;
  const later = fit.impact - fit.base;
  const half = both(0.5);
  let timeSum = both(0),
    bend = both(0),
    chi2 = both(0),
    gE = both(0),
    gN = both(0);
  for (let row = strokes.first; row != end; row = row.next) {
    const byEast = row.distanceByEast;
    const byNorth = row.distanceByNorth;
    const along = east * byEast + north * byNorth;
    const perDiameter = half / row.distance;
    const residual = row.rangeResidual - later - (along + (step2 - along * along) * perDiameter) * row.delayFactor;
    const pull = row.timeWeight * residual;
    const bent = pull * perDiameter;
    const outward = pull - bent * (along + along);
    timeSum = timeSum + pull;
    bend = bend + bent;
    chi2 = chi2 + pull * residual;
    gE = gE + outward * byEast;
    gN = gN + outward * byNorth;
  }
  const shift = timeSum * fit.perTimeWeight;
  gE = gE + (bend + bend) * east - timeSum * fit.meanByEast;
  gN = gN + (bend + bend) * north - timeSum * fit.meanByNorth;
  chi2 = chi2 - timeSum * shift;
  const one = both(1);
  for (let row = strokes.hasBearings ? strokes.first : end; row != end; row = row.next) {
    const byEast = row.azimuthByEast;
    const byNorth = row.azimuthByNorth;
    const turn = east * byEast + north * byNorth;
    const shrink = one - (north * byEast - east * byNorth);
    const residual = row.bearingResidual - turn * shrink;
    const pull = row.bearingWeight * row.fade * residual;
    chi2 = chi2 + pull * residual;
    const across = pull * shrink;
    const along = pull * turn;
    gE = gE + (across * byEast + along * byNorth);
    gN = gN + (across * byNorth - along * byEast);
  }

  const perDeterminant = one / fit.determinant;
  const lastEast = (fit.nNN * gE - fit.nEN * gN) * perDeterminant;
  const lastNorth = (fit.nEE * gN - fit.nEN * gE) * perDeterminant;
  const gain = lastEast * gE + lastNorth * gN;
  const share2 = step2 / square(fit.nearest);
  const error2 = share2 * (lastEast * lastEast + lastNorth * lastNorth);
  const isExact =
    below(error2, both(tolerance.CONVERGED_ERROR_M * tolerance.CONVERGED_ERROR_M)) |
    below(share2 * gain, both(tolerance.NEGLIGIBLE_CHI2_SHARE) * chi2);
  const arrived = strokes.short & below(gain, both(tolerance.CONVERGED_GAIN)) & isExact;
  fit.stepEast = east + (lastEast & arrived);
  fit.stepNorth = north + (lastNorth & arrived);
  fit.impact = fit.impact + ((shift - lastEast * fit.meanByEast - lastNorth * fit.meanByNorth) & arrived);
  fit.chi2 = pick(arrived, max(chi2 - gain, both(0)), fit.chi2);
  strokes.steps = strokes.steps + (one & arrived);
  strokes.converged = strokes.converged | arrived;
}
