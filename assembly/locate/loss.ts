// The loss for heavy tails: see `applyLoss` in src/engine/reference/refine.ts.
import * as tolerance from '../../src/engine/tolerances';
import { TINY } from '../../src/geodesy/tolerances';
import { set } from '../access';
import { any, atMost, both, maskOf, positive, square } from '../lanes';
import * as settings from '../settings';
import { sumBearings, sumTimes } from './equations';
import { listed, listIf, newPairList } from './group';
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

/** The pairs that the loss still moves. */
const pendingPairs = newPairList();

/** For each of the first `count` pairs of a list: replaces the step of its `refined` fit, and updates `reweighed`. Only its `moving` lanes count. */
export function applyLoss(pairs: usize, count: i32): void {
  for (let i = 0; i < count; i++) {
    const strokes = listed(pairs, i);
    const fit = strokes.refined;
    fit.stepEast = fit.stepNorth = both(0);
    fit.impact = fit.base;
    set<StrokePair>(pendingPairs, i, strokes);
  }
  for (let round = 0, pending = count; pending > 0; round++) {
    let kept = 0;
    for (let i = 0; i < pending; i++) {
      const strokes = listed(pendingPairs, i);
      kept = listIf(step(strokes, round), pendingPairs, kept, strokes);
    }
    pending = kept;
    for (let i = 0; i < pending; i++) reweigh(listed(pendingPairs, i));
    for (let i = 0; i < pending; i++) {
      sumTimes(listed(pendingPairs, i));
      if (listed(pendingPairs, i).hasBearings) sumBearings(listed(pendingPairs, i));
    }
  }
}

/** Adds the step that solves the latest equations to the fit, and leaves it in the trial. Returns whether to go on. */
function step(strokes: StrokePair, round: i32): bool {
  const fit = strokes.refined;
  const last = strokes.reweighed;
  const perDeterminant = both(1) / (last.determinant + both(TINY));
  let east = last.scaledEast * perDeterminant;
  let north = last.scaledNorth * perDeterminant;
  const near = fit.isInReach(fit.stepEast + east, fit.stepNorth + north);
  east = east & near;
  north = north & near;
  const later = last.impactShift - east * last.meanByEast - north * last.meanByNorth;
  if (round > 0) strokes.moving = strokes.moving & atMost(both(tolerance.LOSS_GAIN), east * last.gE + north * last.gN);
  const goesOn = round < tolerance.LOSS_ROUNDS && any(strokes.moving);
  // While the other goes on, a lane that has stopped keeps its residuals, and so finds its last step again.
  const taken = strokes.moving | maskOf(!goesOn, !goesOn);
  const trial = strokes.trial;
  fit.stepEast = fit.stepEast + (trial.stepEast = east & taken);
  fit.stepNorth = fit.stepNorth + (trial.stepNorth = north & taken);
  fit.impact = fit.impact + (trial.impact = later & taken);
  return goesOn;
}

/** Moves the residuals by the trial's step, and weighs them anew. */
function reweigh(strokes: StrokePair): void {
  const trial = (strokes.reweighed = strokes.trial);
  const east = trial.stepEast;
  const north = trial.stepNorth;
  const later = trial.impact;
  const end = strokes.end;
  let row = strokes.first;
  do {
    const residual = row.rangeResidual - later - east * row.distanceByEast - north * row.distanceByNorth;
    row.rangeResidual = residual;
    row.timeWeight = lossWeight(row.givenTimeWeight & positive(row.timeWeight), residual, timePeak, timeFall);
  } while ((row = row.next) != end);
  if (!strokes.hasBearings) return;
  row = strokes.first;
  do {
    const residual = row.bearingResidual - east * row.azimuthByEast - north * row.azimuthByNorth;
    row.bearingResidual = residual;
    row.bearingWeight = lossWeight(
      row.givenBearingWeight & positive(row.bearingWeight),
      residual,
      bearingPeak,
      bearingFall,
    );
  } while ((row = row.next) != end);
}

function lossWeight(weight: v128, residual: v128, peak: v128, fall: v128): v128 {
  return (weight * peak) / (both(1) + fall * weight * square(residual));
}
