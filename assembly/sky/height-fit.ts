// Fits each stroke on the ground and in the cloud: see src/engine/cloud/height-fit.ts. A lane that has arrived keeps its
// source while others go on, and so finds its last step again.
import * as fitting from '../../src/engine/cloud/tables';
import { Setting } from '../../src/engine/cloud/tables';
import {
  above,
  abs,
  all,
  any,
  below,
  exponentOf,
  finite,
  log,
  mantissaOf,
  max,
  min,
  pick,
  positive,
  sqrt,
  square,
  within,
} from '../floats';
import { get, set } from '../access';
import { RAD_PER_DEG } from '../trig';
import { isSet, Quartet, quartetAt, QUARTETS, setting } from './quartet';

/** A time that is decades off counts as so far off, which keeps its square in range. */
const MOST_RESIDUAL_M: f64 = 1e10;

/** The quartets in which some lane goes on. */
const pendingQuartets = heap.alloc(4 * QUARTETS);

/** For the quartets from `from` up to `to`: adds what the times say to `logOdds`, and leaves the cloud's source. */
export function fitHeights(from: i32, to: i32): void {
  for (let i = from; i < to; i++) prepare(quartetAt(i));
  fit(from, to, false);
  fit(from, to, true);
  for (let i = from; i < to; i++) if (any(quartetAt(i).isRefitted)) compare(quartetAt(i));
}

function pendingAt(i: i32): Quartet {
  return get<Quartet>(pendingQuartets, i);
}

/** @inline */
function fit(from: i32, to: i32, isRaised: bool): void {
  let pending = 0;
  for (let i = from; i < to; i++) {
    start(quartetAt(i), isRaised);
    set<Quartet>(pendingQuartets, pending, quartetAt(i));
    pending += i32(any(quartetAt(i).goesOn));
  }
  for (let round = 1; pending > 0; round++) {
    for (let i = 0; i < pending; i++) linearise(pendingAt(i), isRaised);
    let kept = 0;
    for (let i = 0; i < pending; i++) {
      const quartet = pendingAt(i);
      solve(quartet, isRaised, round);
      takeStep(quartet, isRaised, quartet.goesOn);
      set<Quartet>(pendingQuartets, kept, quartet);
      kept += i32(any(quartet.goesOn));
    }
    pending = kept;
  }
}

/** Widens the weights by the systematic errors, sums the bearings, and finds the lanes in which a height could show. */
function prepare(quartet: Quartet): void {
  const end = quartet.end;
  const one = all(1);
  const east = quartet.startEast;
  const north = quartet.startNorth;
  const horizon = setting(Setting.HorizonM);
  const perRadius = one / setting(Setting.EarthRadiusM);
  const clock2 = square(all(1000) * setting(Setting.SystematicTimeUs) * setting(Setting.MetresPerNs));
  const timeSpread = setting(Setting.TimeDof) * square(setting(Setting.TimeScale));
  let nearest = all(Infinity);
  let row = quartet.first;
  do {
    const hasTime = positive(row.timeWeight);
    const distance = row.distance + east * row.distanceByEast + north * row.distanceByNorth;
    const variance = one / row.timeWeight + clock2 + square(setting(Setting.SystematicStretch) * distance);
    const seen = min(distance, horizon);
    const angle = seen * perRadius;
    nearest = min(nearest, distance | ~hasTime);
    row.fromEast = row.distance * row.distanceByEast;
    row.fromNorth = row.distance * row.distanceByNorth;
    row.spread = timeSpread * variance;
    row.rangeResidual = within(row.rangeResidual, all(MOST_RESIDUAL_M)) & hasTime;
    row.delay = row.delay + (distance + row.delay) * setting(Setting.Stretch);
    row.bend0 = seen * angle * angle * all(-1.0 / 24);
    row.bend1 = all(0.5) * angle;
    row.bend2 = (all(0.5) * (distance - seen)) / (max(distance, horizon) * horizon);
  } while ((row = row.next) != end);
  quartet.nearest = nearest;
  const mayShow = quartet.isClassed & positive(quartet.times) & below(nearest, horizon);
  quartet.isRefitted = isSet(Setting.FitsHeights) ? mayShow : all(0);

  const systematic2 = square(setting(Setting.SystematicBearingDeg) * all(RAD_PER_DEG));
  const bearingSpread = setting(Setting.BearingDof) * square(setting(Setting.BearingScale));
  const peak = setting(Setting.BearingDof) + one;
  let ee = all(0),
    en = all(0),
    nn = all(0),
    er = all(0),
    nr = all(0);
  row = quartet.first;
  do {
    // A pair without bearings has left stale values, which may be NaN.
    const hasBearing = positive(row.bearingWeight);
    // The bearing's equation at the start, as in ../locate/last-step.ts, and its residual carried back to the origin.
    const turn = east * row.azimuthByEast + north * row.azimuthByNorth;
    const shrink = one - (north * row.azimuthByEast - east * row.azimuthByNorth);
    const byEast = (shrink * row.azimuthByEast + turn * row.azimuthByNorth) & hasBearing;
    const byNorth = (shrink * row.azimuthByNorth - turn * row.azimuthByEast) & hasBearing;
    const miss = (row.bearingResidual - turn * shrink) & hasBearing;
    const residual = (row.bearingResidual = miss + east * byEast + north * byNorth);
    const given = (row.bearingWeight = row.bearingWeight / (one + row.bearingWeight * systematic2));
    const weight = (peak * given) / (bearingSpread + given * square(miss));
    row.azimuthByEast = byEast;
    row.azimuthByNorth = byNorth;
    ee = ee + weight * byEast * byEast;
    en = en + weight * byEast * byNorth;
    er = er + weight * byEast * residual;
    nn = nn + weight * byNorth * byNorth;
    nr = nr + weight * byNorth * residual;
  } while ((row = row.next) != end);
  quartet.bearingEE = ee;
  quartet.bearingEN = en;
  quartet.bearingNN = nn;
  quartet.bearingE = er;
  quartet.bearingN = nr;
}

/** @inline */
function start(quartet: Quartet, isRaised: bool): void {
  quartet.east = quartet.startEast;
  quartet.north = quartet.startNorth;
  quartet.later = quartet.startLater;
  quartet.goesOn = quartet.isRefitted;
  quartet.logHeight = all(0);
  if (!isRaised) return;
  const height = (quartet.height = setting(Setting.MedianHeightM));
  quartet.slack = all(fitting.HIGHEST_DELAY) * (sqrt(square(quartet.nearest) + square(height)) - quartet.nearest);
  quartet.groundChi2 = quartet.chi2;
  quartet.groundVolume = quartet.volume;
}

/** Sets each time's residual, derivatives and weight. @inline */
function linearise(quartet: Quartet, isRaised: bool): void {
  const end = quartet.end;
  const east = quartet.east;
  const north = quartet.north;
  const height = isRaised ? quartet.height : all(0);
  // The metre keeps the slope finite for a source on a sensor.
  const moved2 = east * east + north * north + height * height + all(1);
  const twiceEast = east + east;
  const twiceNorth = north + north;
  const atMedian = setting(Setting.EscapedDelay);
  const escaped = (atMedian * height) / (atMedian * height + (all(1) - atMedian) * setting(Setting.MedianHeightM));
  const notEscaped = all(1) - escaped;
  const peak = setting(Setting.TimeDof) + all(1);
  let row = quartet.first;
  do {
    const distance = row.distance;
    const fromEast = row.fromEast;
    const fromNorth = row.fromNorth;
    const farther2 = moved2 + (twiceEast * fromEast + twiceNorth * fromNorth);
    const slant = sqrt(distance * distance + farther2);
    const perSlant = all(1) / slant;
    // The last term is the slant less the distance, without cancellation.
    let residual = row.rangeResidual - quartet.later - farther2 / (slant + distance);
    row.byEast = (fromEast + east) * perSlant - quartet.meanByEast;
    row.byNorth = (fromNorth + north) * perSlant - quartet.meanByNorth;
    if (isRaised) {
      const escapedDelay = escaped * row.delay;
      const beyond = height * row.bend2;
      const bendSlope = row.bend1 + beyond;
      residual = residual + (escapedDelay - row.bend0 - height * bendSlope);
      row.byHeight = height * (height * perSlant + bendSlope + beyond) - escapedDelay * notEscaped;
      row.weight = peak / (row.spread + square(max(abs(residual) - quartet.slack, all(0))));
    } else {
      row.groundWeight = peak / (row.spread + square(residual));
    }
    row.residual = residual;
  } while ((row = row.next) != end);
}

/** Finds the step, the covariance and the evidence, and the lanes that need another round. @inline */
function solve(quartet: Quartet, isRaised: bool, round: i32): void {
  const end = quartet.end;
  const zero = all(0);
  // Weighted sums, named for their factors: e, n and h are the derivatives by east, north and the log height, and r is
  // the residual.
  let w = zero,
    e = zero,
    n = zero,
    r = zero;
  let ee = zero,
    en = zero,
    nn = zero,
    er = zero,
    nr = zero;
  let row = quartet.first;
  do {
    const weight = isRaised ? row.weight : row.groundWeight;
    const weightedEast = weight * row.byEast;
    const weightedNorth = weight * row.byNorth;
    w = w + weight;
    e = e + weightedEast;
    n = n + weightedNorth;
    r = r + weight * row.residual;
    ee = ee + weightedEast * row.byEast;
    en = en + weightedEast * row.byNorth;
    nn = nn + weightedNorth * row.byNorth;
    er = er + weightedEast * row.residual;
    nr = nr + weightedNorth * row.residual;
  } while ((row = row.next) != end);
  let h = zero,
    eh = zero,
    nh = zero,
    hh = zero,
    hr = zero;
  for (row = quartet.first; isRaised && row != end; row = row.next) {
    const weightedHeight = row.weight * row.byHeight;
    h = h + weightedHeight;
    eh = eh + weightedHeight * row.byEast;
    nh = nh + weightedHeight * row.byNorth;
    hh = hh + weightedHeight * row.byHeight;
    hr = hr + weightedHeight * row.residual;
  }

  // Eliminate the time, and add the bearings and the priors.
  const perWeight = all(1) / w;
  const bearingE = quartet.bearingE - quartet.bearingEE * quartet.east - quartet.bearingEN * quartet.north;
  const bearingN = quartet.bearingN - quartet.bearingEN * quartet.east - quartet.bearingNN * quartet.north;
  ee = ee - e * perWeight * e + quartet.bearingEE + all(fitting.POSITION_WEIGHT);
  en = en - e * perWeight * n + quartet.bearingEN;
  nn = nn - n * perWeight * n + quartet.bearingNN + all(fitting.POSITION_WEIGHT);
  er = er - e * perWeight * r + bearingE;
  nr = nr - n * perWeight * r + bearingN;
  const determinant = ee * nn - en * en;
  const perDeterminant = all(1) / determinant;
  let eastStep = (nn * er - en * nr) * perDeterminant;
  let northStep = (ee * nr - en * er) * perDeterminant;
  let heightStep = zero;
  let chi2 = -quartet.east * (quartet.bearingE + bearingE) - quartet.north * (quartet.bearingN + bearingN);
  quartet.volume = w * determinant;
  if (isRaised) {
    const priorWeight = all(1) / square(setting(Setting.LogHeightSigma));
    eh = eh - e * perWeight * h;
    nh = nh - n * perWeight * h;
    hh = hh - h * perWeight * h + priorWeight;
    hr = hr - h * perWeight * r - priorWeight * quartet.logHeight;
    // Eliminate the position, which then follows the height by `eastByHeight` and `northByHeight`.
    const eastByHeight = (en * nh - nn * eh) * perDeterminant;
    const northByHeight = (en * eh - ee * nh) * perDeterminant;
    const variance = all(1) / (hh + eh * eastByHeight + nh * northByHeight);
    const fullStep = (hr + er * eastByHeight + nr * northByHeight) * variance;
    heightStep = min(max(fullStep, all(fitting.LEAST_HEIGHT_STEP)), all(fitting.MOST_HEIGHT_STEP));
    eastStep = eastStep + eastByHeight * heightStep;
    northStep = northStep + northByHeight * heightStep;
    chi2 = chi2 + priorWeight * square(quartet.logHeight);
    quartet.volume = quartet.volume / (variance * priorWeight);
    quartet.ee = nn * perDeterminant + eastByHeight * eastByHeight * variance;
    quartet.en = eastByHeight * northByHeight * variance - en * perDeterminant;
    quartet.nn = ee * perDeterminant + northByHeight * northByHeight * variance;
    quartet.logHeightVariance = variance;
  }
  const gain = eastStep * er + northStep * nr + heightStep * hr + r * r * perWeight;
  quartet.chi2 = chi2 - min(gain, all(fitting.LAST_GAIN));
  quartet.eastStep = eastStep;
  quartet.northStep = northStep;
  quartet.heightStep = heightStep;
  quartet.meanStep = (r - e * eastStep - n * northStep - h * heightStep) * perWeight;
  quartet.slack = zero;
  if (round == fitting.MAX_ROUNDS) quartet.goesOn = zero;
  else if (!isRaised || round > 1) quartet.goesOn = quartet.goesOn & above(gain, all(fitting.LAST_GAIN));
}

/** @inline */
function takeStep(quartet: Quartet, isRaised: bool, lanes: floats): void {
  const laterStep = quartet.meanStep - quartet.eastStep * quartet.meanByEast - quartet.northStep * quartet.meanByNorth;
  quartet.east = quartet.east + (quartet.eastStep & lanes);
  quartet.north = quartet.north + (quartet.northStep & lanes);
  quartet.later = quartet.later + (laterStep & lanes);
  if (!isRaised) return;
  // The delays are nearly linear in the square of the height.
  const growth2 = all(1) + ((quartet.heightStep + quartet.heightStep) & lanes);
  quartet.logHeight = quartet.logHeight + ((all(0.5) * log(growth2, all(0))) & lanes);
  quartet.height = quartet.height * sqrt(growth2);
}

/** Weighs the two sources against each other, and takes the cloud's last step. */
function compare(quartet: Quartet): void {
  // The product of the ratios of the weights, as a mantissa and an exponent.
  let ratio = all(1);
  let exponent = all(0);
  const end = quartet.end;
  let row = quartet.first;
  do {
    ratio = ratio * pick(positive(row.weight), row.weight / row.groundWeight, all(1));
    exponent = exponent + exponentOf(ratio);
    ratio = mantissaOf(ratio);
  } while ((row = row.next) != end);
  const volumes = quartet.groundVolume / quartet.volume;
  const ofTimes = (setting(Setting.TimeDof) + all(1)) * log(ratio, exponent);
  const logRatio = all(0.5) * (ofTimes + quartet.groundChi2 - quartet.chi2 + log(volumes, all(0)));
  const isKnown = quartet.isRefitted & positive(volumes) & finite(volumes) & finite(abs(logRatio));
  quartet.logOdds = quartet.logOdds + (logRatio & isKnown);
  quartet.isRefitted = quartet.isRefitted & positive(quartet.ee) & finite(quartet.ee + quartet.nn);
  takeStep(quartet, true, quartet.isRefitted);
}
