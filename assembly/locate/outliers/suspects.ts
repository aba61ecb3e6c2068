// Finds the strokes that have a suspect measurement, two at a time. Most have none, and need no gains.
import { OUTLIER_GAIN } from '../../../src/engine/tolerances';
import { TINY } from '../../../src/geodesy/tolerances';
import { above, both, max, square } from '../../lanes';
import { suspectGain } from '../../settings';
import { PositionFit } from '../position-fit';
import { StrokePair } from '../stroke-pair';

/** For a kept measurement, given its squared residual in sigmas and its redundancy. */
export function isSuspect(misfit: v128, redundancy: v128): v128 {
  return above(misfit, redundancy * max(both(OUTLIER_GAIN), both(suspectGain) * redundancy));
}

/** The mask of the lanes in which `assess` may find a suspect. */
export function findSuspectLanes(strokes: StrokePair, fit: PositionFit): v128 {
  const perDeterminant = both(1) / (fit.determinant + both(TINY));
  const stepEast = fit.scaledEast * perDeterminant;
  const stepNorth = fit.scaledNorth * perDeterminant;
  // The position's covariance, with the cross term doubled.
  const ee = fit.nNN * perDeterminant;
  const en = both(-2) * fit.nEN * perDeterminant;
  const nn = fit.nEE * perDeterminant;
  const end = strokes.end;
  let lanes = both(0);
  let row = strokes.first;
  do {
    const east = row.distanceByEast - fit.meanByEast;
    const north = row.distanceByNorth - fit.meanByNorth;
    const weight = row.timeWeight;
    const misfit = weight * square(row.rangeResidual - fit.impactShift - east * stepEast - north * stepNorth);
    const variance = east * (ee * east + en * north) + nn * north * north + fit.perTimeWeight;
    lanes = lanes | isSuspect(misfit, both(1) - weight * variance);
  } while ((row = row.next) != end);
  if (!strokes.hasBearings) return lanes;
  row = strokes.first;
  do {
    const east = row.azimuthByEast;
    const north = row.azimuthByNorth;
    const weight = row.bearingWeight * row.fade;
    const misfit = weight * square(row.bearingResidual - east * stepEast - north * stepNorth);
    lanes = lanes | isSuspect(misfit, both(1) - weight * (east * (ee * east + en * north) + nn * north * north));
  } while ((row = row.next) != end);
  return lanes;
}
