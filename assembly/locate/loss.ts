// The loss for heavy tails: see `applyLoss` in src/engine/reference/refine.ts.
import * as tolerance from '../../src/engine/tolerances';
import { TINY } from '../../src/geodesy/tolerances';
import { any, atMost, both, square } from '../lanes';
import * as settings from '../settings';
import { sumBearings, sumTimes } from './equations';
import { PositionFit } from './position-fit';
import { StrokePair } from './stroke-pair';

let timePeak = both(0);
let timeFall = both(0);
let bearingPeak = both(0);
let bearingFall = both(0);

export function prepareLoss(): void {
  timePeak = both(tolerance.lossPeak(settings.timeTailDof, settings.timeTailScale));
  timeFall = both(tolerance.lossFall(settings.timeTailDof, settings.timeTailScale));
  bearingPeak = both(tolerance.lossPeak(settings.bearingTailDof, settings.bearingTailScale));
  bearingFall = both(tolerance.lossFall(settings.bearingTailDof, settings.bearingTailScale));
}

export function appliesLoss(): bool {
  return settings.timeTailDof + settings.bearingTailDof > 0 && !settings.plainFit;
}

/** Replaces the fit's step, starting from its equations in `last`. Returns the equations with the last weights. */
export function applyLoss(strokes: StrokePair, fit: PositionFit, last: PositionFit): PositionFit {
  const end = strokes.end;
  let eastM = both(0);
  let northM = both(0);
  let impact = fit.base;
  let moving = ~both(0);
  for (let round = 0; ; round++) {
    const perDeterminant = both(1) / (last.determinant + both(TINY));
    let east = last.scaledEast * perDeterminant;
    let north = last.scaledNorth * perDeterminant;
    const near = fit.isInReach(eastM + east, northM + north);
    east = east & near;
    north = north & near;
    let later = last.impactShift - east * last.meanByEast - north * last.meanByNorth;
    if (round > 0) moving = moving & atMost(both(tolerance.LOSS_GAIN), east * last.gE + north * last.gN);
    if (round == tolerance.LOSS_ROUNDS || !any(moving)) {
      fit.stepEast = eastM + east;
      fit.stepNorth = northM + north;
      fit.impact = impact + later;
      break;
    }
    // A lane that has stopped keeps its residuals, and so finds its last step again.
    east = east & moving;
    north = north & moving;
    later = later & moving;
    eastM = eastM + east;
    northM = northM + north;
    impact = impact + later;
    for (let row = strokes.first; row != end; row = row.next) {
      if (round == 0) {
        row.plainTimeWeight = row.timeWeight;
        row.plainBearingWeight = row.bearingWeight;
      }
      const range = row.rangeResidual - later - east * row.distanceByEast - north * row.distanceByNorth;
      const bearing = row.bearingResidual - east * row.azimuthByEast - north * row.azimuthByNorth;
      row.rangeResidual = range;
      row.bearingResidual = bearing;
      row.timeWeight = reweigh(row.plainTimeWeight, range, timePeak, timeFall);
      if (strokes.hasBearings) row.bearingWeight = reweigh(row.plainBearingWeight, bearing, bearingPeak, bearingFall);
    }
    sumTimes(strokes);
    if (strokes.hasBearings) sumBearings(strokes);
    last = strokes.trial;
  }
  return last;
}

function reweigh(weight: v128, residual: v128, peak: v128, fall: v128): v128 {
  return (weight * peak) / (both(1) + fall * weight * square(residual));
}
