// Each measurement's gain on linear equations: the chi-square with it less that without it. Few strokes need this, so it
// takes one at a time, and the lanes hold two measurements: a report's time and its bearing, or else two times.
import { MIN_REDUNDANCY, ON_SENSOR_M, UNKNOWN_SIZE } from '../../../src/engine/tolerances';
import { TINY } from '../../../src/geodesy/tolerances';
import { MAX_REPORTS_PER_STROKE } from '../../../src/model/limits';
import {
  above,
  abs,
  any,
  asDoubles,
  below,
  both,
  first,
  gather,
  lane,
  max,
  min,
  pair,
  positive,
  second,
  square,
  unless,
} from '../../lanes';
import { newRecord } from '../../records';
import { scale } from '../../settings';
import { addRoughLog, sumOfRoughLogs } from '../../trig';
import { PositionFit } from '../position-fit';
import { Row, StrokePair } from '../stroke-pair';
import { isSuspect } from './suspects';

/** Measurements 2i and 2i + 1. */
@unmanaged
class Couple {
  /** Negative for a kept measurement. The fit follows that, and adds its own error to a dropped one. */
  signedWeight: v128;
  east: v128;
  north: v128;
  residual: v128;
  /** At the solution: the squared residual and its variance, in sigmas. */
  misfit: v128;
  variance: v128;

  get next(): Couple {
    return changetype<Couple>(changetype<usize>(this) + offsetof<Couple>());
  }
}

/** What `assess` finds. */
@unmanaged
export class Assessment {
  chi2: f64;
  /** The kept measurements' total weights. */
  timeWeight: f64;
  bearingWeight: f64;
  /** The two largest gains of kept measurements, and the least of a dropped one: see `measurementOf`. */
  worstKeptGain: f64;
  nextKeptGain: f64;
  bestDroppedGain: f64;
  /** See `choiceCost` in src/engine/tolerances.ts. */
  sizes: f64;
  hasSuspect: bool;
}

const NUMBER_BITS: i64 = 2 * <i64>MAX_REPORTS_PER_STROKE - 1;

const couples = changetype<Couple>(heap.alloc(<usize>MAX_REPORTS_PER_STROKE * offsetof<Couple>()));
/** The kept measurements' equations, in both lanes. */
const sums = newRecord<PositionFit>();

/** The stroke that is listed. */
@unmanaged
class Listed {
  /** The mask of the lanes that hold times. */
  isTime: v128;
  unknownSizes: f64;
  /** The address of its lane of its first row. */
  rows: usize;
  end: Couple;
  /** 1 with bearings, or else 0. */
  kinds: i32;
  fixedPosition: bool;
}
const listed = newRecord<Listed>();

export function reportOf(measurement: i32): i32 {
  return measurement >> listed.kinds;
}
export function isBearing(measurement: i32): bool {
  return (measurement & listed.kinds) != 0;
}
export function isKept(measurement: i32): bool {
  return load<f64>(weightAddress(measurement)) < 0;
}

function weightAddress(measurement: i32): usize {
  return changetype<usize>(couples) + <usize>(measurement >> 1) * offsetof<Couple>() + 8 * <usize>(measurement & 1);
}

/** Lists the measurements of one lane, whose rows hold these equations. */
export function listMeasurements(
  strokes: StrokePair,
  own: i32,
  reports: i32,
  withBearings: bool,
  equations: PositionFit,
): void {
  const rows = (listed.rows = changetype<usize>(strokes.first) + 8 * own);
  const end = rows + <usize>reports * offsetof<Row>();
  listed.kinds = i32(withBearings);
  listed.isTime = positive(pair(1, f64(!withBearings)));
  listed.fixedPosition = strokes.fixedPosition;
  let couple = couples;
  if (withBearings) {
    const onSensor = pair(-1, ON_SENSOR_M * scale);
    let row = rows;
    do {
      const fade = pair(1, load<f64>(row + offsetof<Row>('fade')));
      const given = gather(row + offsetof<Row>('givenTimeWeight'), row + offsetof<Row>('givenBearingWeight')) * fade;
      const kept = positive(gather(row + offsetof<Row>('timeWeight'), row + offsetof<Row>('bearingWeight')));
      const counts = kept | above(v128.load_splat<f64>(row + offsetof<Row>('distance')), onSensor);
      couple.signedWeight = (given ^ (both(-0.0) & kept)) & counts;
      couple.east = gather(row + offsetof<Row>('distanceByEast'), row + offsetof<Row>('azimuthByEast'));
      couple.north = gather(row + offsetof<Row>('distanceByNorth'), row + offsetof<Row>('azimuthByNorth'));
      couple.residual = gather(row + offsetof<Row>('rangeResidual'), row + offsetof<Row>('bearingResidual'));
      couple = couple.next;
    } while ((row += offsetof<Row>()) != end);
  } else {
    for (let row = rows; row < end; row += 2 * offsetof<Row>(), couple = couple.next) {
      const other = row + offsetof<Row>() < end ? row + offsetof<Row>() : row;
      const given = gather(row + offsetof<Row>('givenTimeWeight'), other + offsetof<Row>('givenTimeWeight'));
      const kept = positive(gather(row + offsetof<Row>('timeWeight'), other + offsetof<Row>('timeWeight')));
      couple.signedWeight = given ^ (both(-0.0) & kept);
      couple.east = gather(row + offsetof<Row>('distanceByEast'), other + offsetof<Row>('distanceByEast'));
      couple.north = gather(row + offsetof<Row>('distanceByNorth'), other + offsetof<Row>('distanceByNorth'));
      couple.residual = gather(row + offsetof<Row>('rangeResidual'), other + offsetof<Row>('rangeResidual'));
    }
    if (reports & 1) store<f64>(weightAddress(reports), 0);
  }
  listed.end = couple;
  listed.unknownSizes = 0;
  for (let i = 0; lane(strokes.times, own) == 0 && i < reports; i++) {
    if (load<f64>(weightAddress(i << listed.kinds)) > 0) listed.unknownSizes += UNKNOWN_SIZE;
    store<f64>(weightAddress(i << listed.kinds), 0);
  }

  const from = changetype<usize>(equations) + 8 * own;
  for (let at = offsetof<PositionFit>('nEE'); at < offsetof<PositionFit>('leastAfterDrop'); at += 16)
    v128.store(changetype<usize>(sums) + at, v128.load_splat<f64>(from + at));
}

/** Drops a measurement or takes it back. `sumKept` must come before the next assessment. */
export function setKept(measurement: i32, keeps: bool): void {
  const row = listed.rows + <usize>reportOf(measurement) * offsetof<Row>();
  let weight = load<f64>(row + offsetof<Row>('givenTimeWeight'));
  if (isBearing(measurement)) {
    weight = load<f64>(row + offsetof<Row>('givenBearingWeight')) * load<f64>(row + offsetof<Row>('fade'));
    // On its own sensor a bearing says nothing, so there is no reason to take it back.
    if (!keeps && !(load<f64>(row + offsetof<Row>('distance')) > ON_SENSOR_M * scale)) weight = 0;
  }
  // A whole couple is stored, because a read would wait long for a store of its half.
  const couple = changetype<Couple>(weightAddress(measurement & ~1));
  const signed = keeps ? -weight : weight;
  couple.signedWeight =
    measurement & 1 ? pair(first(couple.signedWeight), signed) : pair(signed, second(couple.signedWeight));
}

/** The sum of the lanes, in both. */
function total(x: v128): v128 {
  return x + swapped(x);
}
function swapped(x: v128): v128 {
  return v128.shuffle<f64>(x, x, 1, 0);
}

/** As `sumTimes` and `sumBearings` do. */
export function sumKept(): void {
  const end = listed.end;
  const zero = both(0);
  let w = zero,
    e = zero,
    n = zero,
    r = zero;
  let ee = zero,
    en = zero,
    nn = zero,
    er = zero,
    nr = zero,
    rr = zero;
  let couple = couples;
  do {
    const weight = max(zero, zero - couple.signedWeight);
    const weightedEast = weight * couple.east;
    const weightedNorth = weight * couple.north;
    const weightedResidual = weight * couple.residual;
    w = w + weight;
    e = e + weightedEast;
    n = n + weightedNorth;
    r = r + weightedResidual;
    ee = ee + weightedEast * couple.east;
    en = en + weightedEast * couple.north;
    nn = nn + weightedNorth * couple.north;
    er = er + weightedEast * couple.residual;
    nr = nr + weightedNorth * couple.residual;
    rr = rr + weightedResidual * couple.residual;
  } while ((couple = couple.next) != end);
  const isTime = listed.isTime;
  const perWeight = both(1) / (total(w & isTime) + both(TINY));
  e = total(e & isTime);
  n = total(n & isTime);
  r = total(r & isTime);
  sums.perTimeWeight = perWeight;
  sums.bearingWeight = total(unless(isTime, w));
  sums.meanByEast = e * perWeight;
  sums.meanByNorth = n * perWeight;
  sums.impactShift = r * perWeight;
  sums.nEE = total(ee) - e * e * perWeight;
  sums.nEN = total(en) - e * n * perWeight;
  sums.nNN = total(nn) - n * n * perWeight;
  sums.gE = total(er) - e * r * perWeight;
  sums.gN = total(nr) - n * r * perWeight;
  sums.chi2AtPoint = total(rr) - r * r * perWeight;
}

/** Solves the kept measurements' equations, and finds the gains. */
export function assess(found: Assessment): void {
  const fit = sums;
  const end = listed.end;
  const one = both(1);
  const perDeterminant = listed.fixedPosition ? both(0) : one / (fit.determinant + both(TINY));
  const stepEast = fit.scaledEast * perDeterminant;
  const stepNorth = fit.scaledNorth * perDeterminant;
  // The position's covariance, with the cross term doubled.
  const ee = fit.nNN * perDeterminant;
  const en = both(-2) * fit.nEN * perDeterminant;
  const nn = fit.nEE * perDeterminant;
  const meanByEast = fit.meanByEast & listed.isTime;
  const meanByNorth = fit.meanByNorth & listed.isTime;
  const shift = fit.impactShift & listed.isTime;
  const ofImpact = fit.perTimeWeight & listed.isTime;
  let couple = couples;
  do {
    const east = couple.east - meanByEast;
    const north = couple.north - meanByNorth;
    couple.misfit = abs(couple.signedWeight) * square(couple.residual - shift - (east * stepEast + north * stepNorth));
    couple.variance = one + couple.signedWeight * (east * (ee * east + en * north) + (nn * north * north + ofImpact));
  } while ((couple = couple.next) != end);
  found.chi2 = first(fit.chi2AtPoint - (fit.gE * stepEast + fit.gN * stepNorth));
  found.timeWeight = 1 / first(fit.perTimeWeight);
  found.bearingWeight = first(fit.bearingWeight);

  let hasSuspect = both(0);
  let sizes = both(0);
  let worstKept = both(-Infinity);
  let nextKept = worstKept;
  let bestDropped = both(Infinity);
  let at = asDoubles(i64x2(0, 1));
  let terms = 0;
  couple = couples;
  do {
    const counts = above(couple.variance, both(MIN_REDUNDANCY));
    const kept = counts & below(couple.signedWeight, both(0));
    const dropped = counts & positive(couple.signedWeight);
    const gain = numbered(couple.misfit / couple.variance, at);
    // All ones is a NaN, which neither comparison takes.
    nextKept = max(nextKept, min(gain | ~kept, worstKept));
    worstKept = max(worstKept, gain | ~kept);
    bestDropped = min(bestDropped, gain | ~dropped);
    hasSuspect = hasSuspect | (kept & isSuspect(couple.misfit, couple.variance));
    sizes = addRoughLog(sizes, one + (couple.misfit & dropped));
    at = asDoubles(i64x2.add(at, i64x2.splat(2)));
    terms++;
  } while ((couple = couple.next) != end);
  found.hasSuspect = any(hasSuspect);
  found.worstKeptGain = first(max(worstKept, swapped(worstKept)));
  found.nextKeptGain = first(max(min(worstKept, swapped(worstKept)), max(nextKept, swapped(nextKept))));
  found.bestDroppedGain = first(min(bestDropped, swapped(bestDropped)));
  found.sizes = first(total(sumOfRoughLogs(sizes, terms))) + listed.unknownSizes;
}

/** Writes a measurement's number into the last bits of its gain, so that one comparison finds both. */
function numbered(gain: v128, measurement: v128): v128 {
  return unless(asDoubles(i64x2.splat(NUMBER_BITS)), gain + both(TINY)) | measurement;
}

/** The measurement whose gain this is; -1 if there is none. */
export function measurementOf(gain: f64): i32 {
  return isFinite(gain) ? <i32>(reinterpret<i64>(gain) & NUMBER_BITS) : -1;
}
