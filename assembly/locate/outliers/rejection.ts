// Drops outliers; src/engine/reference/rejection.ts explains how. Measurement 2i is report i's time, and
// 2i + 1 its bearing. Except in `predictGains`, one stroke fills both lanes.
import * as tolerance from '../../../src/engine/tolerances';
import { TINY } from '../../../src/geodesy/tolerances';
import { MAX_REPORTS_PER_STROKE } from '../../../src/model/limits';
import { firstReport, get, set } from '../../access';
import { strokes_rejected } from '../../columns';
import { above, any, both, first, max, pick, positive, sqrt, square } from '../../lanes';
import { countFromFirstTime } from '../load';
import { copySolution, newSolution, search, Solution } from '../search';
import { PositionFit } from '../position-fit';
import { recall } from '../solver';
import { hasPosition, isCandidate } from '../status';
import { recount, StrokePair } from '../stroke-pair';

const current = newSolution();
const attempt = newSolution();
const winner = newSolution();
/** Measurements that are dropped but not marked yet, and for each report how many times agree with its own. */
const unproved = heap.alloc(4 * <usize>MAX_REPORTS_PER_STROKE);
const support = heap.alloc(4 * <usize>MAX_REPORTS_PER_STROKE);
/** The weight that each dropped measurement had. */
const droppedWeights = heap.alloc(16 * <usize>MAX_REPORTS_PER_STROKE);
/** The chi-square of the second-best drop. */
let runnerUp: f64 = 0;

export function rejectOutliers(strokes: StrokePair, solution: Solution): void {
  if (!(first(solution.chi2) > tolerance.OUTLIER_GAIN)) return;
  const maxDrops = tolerance.maxDrops(first(strokes.dof));
  const far = tolerance.isGross(first(solution.chi2), first(strokes.dof)) ? dropFarTimes(strokes) : 0;
  if (far > 0) {
    countFromFirstTime(strokes);
    search(strokes, solution);
  }
  copySolution(current, solution);
  let pending = 0;
  for (let drops = far; drops < maxDrops && isSuspect(strokes); drops++) {
    const measurement = findBestDrop(strokes);
    if (measurement < 0) break;
    toggle(strokes, measurement);
    set<i32>(unproved, pending++, measurement);
    const after = first(winner.chi2);
    const dof = first(strokes.dof);
    const unrivalled = runnerUp >= after + tolerance.runnerUpMargin(after, dof);
    if (unrivalled && tolerance.provesOutlier(first(current.chi2), after, dof)) {
      copySolution(solution, winner);
      while (pending > 0) markRejected(strokes.k0, get<i32>(unproved, --pending));
    }
    copySolution(current, winner);
  }
  while (pending > 0) toggle(strokes, get<i32>(unproved, --pending));
}

/** See src/engine/reference/far-times.ts. */
function dropFarTimes(strokes: StrokePair): i32 {
  const dof = first(strokes.dof);
  let dropped = 0;
  while (first(strokes.times) > 0) {
    let least = i32.MAX_VALUE;
    for (let i = 0, a = strokes.first; i < strokes.count; i++, a = a.next) {
      let agreeing = 0;
      for (let b = strokes.first; b != strokes.end && first(a.timeWeight) > 0; b = b.next) {
        const chord = first(sqrt(square(a.x - b.x) + square(a.y - b.y) + square(a.z - b.z)));
        const variance = 1 / first(a.timeWeight) + 1 / first(b.timeWeight);
        if (a == b || (first(b.timeWeight) > 0 && tolerance.timesAgree(first(a.range - b.range), chord, variance, dof)))
          agreeing++;
      }
      set<i32>(support, i, agreeing);
      if (agreeing > 0 && agreeing < least) least = agreeing;
    }
    if (2 * least > first(strokes.times)) break;
    for (let i = 0; i < strokes.count; i++) {
      if (get<i32>(support, i) != least) continue;
      toggle(strokes, 2 * i);
      set<i32>(unproved, dropped++, 2 * i);
    }
  }
  const tooFew = first(strokes.dof) < 0 || first(strokes.sensors) == 0;
  for (let n = 0; n < dropped; n++) {
    if (tooFew) toggle(strokes, get<i32>(unproved, n));
    else markRejected(strokes.k0, get<i32>(unproved, n));
  }
  return tooFew ? 0 : dropped;
}

export function markRejected(k: i32, measurement: i32): void {
  const at = firstReport(k) + (measurement >> 1);
  set<u8>(strokes_rejected, at, get<u8>(strokes_rejected, at) | (measurement & 1 ? 2 : 1));
}

/** Drops a measurement, or takes it back. */
function toggle(strokes: StrokePair, measurement: i32): void {
  const row = strokes.first.plus(measurement >> 1);
  const weight = first(measurement & 1 ? row.bearingWeight : row.timeWeight);
  const toggled = both(weight > 0 ? 0 : get<f64>(droppedWeights, measurement));
  set<f64>(droppedWeights, measurement, weight);
  if (measurement & 1) row.bearingWeight = toggled;
  else row.timeWeight = toggled;
  recount(strokes);
}

function isSuspect(strokes: StrokePair): bool {
  const chi2 = first(current.chi2);
  if (!(chi2 > tolerance.OUTLIER_GAIN)) return false;
  let gain = first(predictGains(strokes, current, null, 0));
  if (any(isCandidate(current.other)) && tolerance.isGross(chi2, first(strokes.dof)))
    gain = first(predictGains(strokes, current.other, current, 0));
  return !hasPosition(current.status) || tolerance.mayHoldOutlier(chi2, gain, first(strokes.dof));
}

/**
 * Sets each row's gains as predicted at a minimum, and returns the largest that is over `least` times its redundancy.
 * Given the `best` minimum, whose gains the rows hold, it counts from that one's chi-square and only raises them.
 */
export function predictGains(strokes: StrokePair, minimum: PositionFit, best: PositionFit | null, least: f64): v128 {
  const fit = recall(strokes, minimum);
  const perDeterminant = strokes.fixedPosition ? both(0) : both(1) / (fit.determinant + both(TINY));
  const near = fit.isInReach(fit.scaledEast * perDeterminant, fit.scaledNorth * perDeterminant);
  const stepEast = (fit.scaledEast * perDeterminant) & near;
  const stepNorth = (fit.scaledNorth * perDeterminant) & near;
  // The position's covariance, with the cross term doubled.
  const ee = fit.nNN * perDeterminant;
  const en = both(-2) * fit.nEN * perDeterminant;
  const nn = fit.nEE * perDeterminant;
  const none = both(-1);
  let largest = both(0);
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    const east = row.distanceByEast - fit.meanByEast;
    const north = row.distanceByNorth - fit.meanByNorth;
    const variance = east * (ee * east + en * north) + nn * north * north + fit.perTimeWeight;
    const redundancy = both(1) - row.timeWeight * variance;
    const residual = row.rangeResidual - fit.impactShift - east * stepEast - north * stepNorth;
    let gain = gainOf(row.timeWeight, residual, redundancy);
    if (best) gain = max(row.timeGain, gain - (minimum.chi2 - best.chi2));
    row.timeGain = gain = pick(positive(row.timeWeight), gain, none);
    largest = max(largest, gain & above(gain, both(least) * redundancy));
  }
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    const east = row.azimuthByEast;
    const north = row.azimuthByNorth;
    const variance = east * (ee * east + en * north) + nn * north * north;
    const weight = row.bearingWeight * row.fade;
    const redundancy = both(1) - weight * variance;
    let gain = gainOf(weight, row.bearingResidual - east * stepEast - north * stepNorth, redundancy);
    gain = gain + (both(1) - row.fade) * minimum.chi2;
    if (best) gain = max(row.bearingGain, gain - (minimum.chi2 - best.chi2));
    row.bearingGain = gain = pick(positive(row.bearingWeight), gain, none);
    largest = max(largest, gain & above(gain, both(least) * redundancy));
  }
  return largest;
}

/** A measurement's weighted squared residual over its redundancy. @inline */
function gainOf(weight: v128, residual: v128, redundancy: v128): v128 {
  return ((weight * residual * residual) / redundancy) & above(redundancy, both(tolerance.MIN_REDUNDANCY));
}

/** @inline */
function gainAt(strokes: StrokePair, measurement: i32): f64 {
  const row = strokes.first.plus(measurement >> 1);
  return first(measurement & 1 ? row.bearingGain : row.timeGain);
}

/**
 * Solves without each suspect in turn, keeps the best solution in `winner`, and returns the measurement dropped for it,
 * or -1. The error of the first suspect's predicted gain decides how many more are worth trying.
 */
function findBestDrop(strokes: StrokePair): i32 {
  const before = first(current.chi2);
  let best = -1;
  let least: f64 = Infinity;
  let slack: f64 = Infinity;
  runnerUp = Infinity;
  for (let tried = 0; tried < tolerance.MAX_SUSPECTS; tried++) {
    let suspect = 0;
    for (let i = 1; i < 2 * strokes.count; i++) if (gainAt(strokes, i) > gainAt(strokes, suspect)) suspect = i;
    const predicted = before - gainAt(strokes, suspect);
    if (
      !(gainAt(strokes, suspect) >= 0) ||
      predicted - slack > least + tolerance.runnerUpMargin(least, first(strokes.dof) - 1)
    )
      break;
    if (suspect & 1) strokes.first.plus(suspect >> 1).bearingGain = both(-1);
    else strokes.first.plus(suspect >> 1).timeGain = both(-1);

    toggle(strokes, suspect);
    search(strokes, attempt);
    toggle(strokes, suspect);
    const after = hasPosition(attempt.status) ? first(attempt.chi2) : Infinity;
    if (tried == 0 && hasPosition(current.status)) slack = tolerance.PREDICTION_SLACK * Math.abs(after - predicted);
    runnerUp = Math.min(runnerUp, Math.max(after, least));
    if (after < least) {
      least = after;
      best = suspect;
      copySolution(winner, attempt);
    }
  }
  return best;
}
