// From the chunk's columns to calibrated rows.
import { firstReport, get, getOptional, reportCount } from '../access';
import * as column from '../columns';
import { fieldOf, twoFields } from '../geodesy/ecef-point';
import {
  abs,
  any,
  both,
  finite,
  first,
  firsts,
  gather,
  maskOf,
  pair,
  pick,
  positive,
  present,
  seconds,
  square,
} from '../lanes';
import { metresPerNs, Station, stationAt } from '../network';
import { Path } from '../options';
import { bearingAmbiguity, growthTable, path } from '../settings';
import { atan2, RAD_PER_DEG } from '../trig';
import { correctBearings } from './geometry/bearings';
import { addFarSigmas, Attempt, attempt } from './outliers/far';
import { dropMarked, Rejected } from './outliers/marks';
import { countRow, recount, Row, setCounts, StrokePair } from './stroke-pair';

/**
 * Reads strokes k0 and k1 of the chunk, which may be the same, into rows from `from` on. Each has a report. Only
 * if one `isMarked` are the marks read, to leave dropped measurements out. `aimRows` must follow.
 */
export function readRows(strokes: StrokePair, k0: i32, k1: i32, from: Row, fixedPosition: bool, isMarked: bool): void {
  const first0 = firstReport(k0);
  const first1 = firstReport(k1);
  const count0 = reportCount(k0);
  const count1 = reportCount(k1);
  const count = count0 > count1 ? count0 : count1;
  const height = getOptionalPair(column.reports_sourceHeightM, k0, k1);
  strokes.height = path == Path.LineOfSight ? height & present(height) : both(0);
  strokes.k0 = k0;
  strokes.k1 = k1;
  strokes.first = from;
  strokes.end = from.plus(count);
  strokes.count = count;
  strokes.fixedPosition = fixedPosition;

  const originNs = pair(firstTime(first0, count0, isMarked), firstTime(first1, count1, isMarked));
  const toRange = both(metresPerNs);
  const times = column.reports_timeNs;
  const bearings = column.reports_bearingDeg;
  const sensors = column.reports_sensor;
  let counts = both(0);
  const shorter = count0 + count1 - count;
  for (let i = 0, row = from; i < count; i++, row = row.next) {
    let at0 = <usize>(first0 + i);
    let at1 = <usize>(first1 + i);
    // All ones is a NaN.
    let padding = both(0);
    if (i >= shorter) {
      padding = maskOf(i >= count0, i >= count1);
      if (i >= count0) at0 = first0;
      else at1 = first1;
    }
    const timeNs = gather(times + 8 * at0, times + 8 * at1) | padding;
    const bearingDeg = gather(bearings + 8 * at0, bearings + 8 * at1) | padding;
    const s0 = stationAt(load<u16>(sensors + 2 * at0));
    const s1 = stationAt(load<u16>(sensors + 2 * at1));
    const hasTime = present(timeNs);
    const hasBearing = present(bearingDeg);
    row.station0 = s0;
    row.station1 = s1;
    row.hasBearing = hasBearing;
    row.measuredDeg = bearingDeg & hasBearing;
    row.delay = both(0);
    let of0 = twoFields(s0, offsetof<Station>('x'));
    let of1 = twoFields(s1, offsetof<Station>('x'));
    row.x = firsts(of0, of1);
    row.y = seconds(of0, of1);
    of0 = twoFields(s0, offsetof<Station>('z'));
    of1 = twoFields(s1, offsetof<Station>('z'));
    row.z = firsts(of0, of1);
    row.range = ((timeNs - originNs - seconds(of0, of1)) * toRange) & hasTime;
    of0 = twoFields(s0, offsetof<Station>('timeWeight'));
    of1 = twoFields(s1, offsetof<Station>('timeWeight'));
    const timeWeight = firsts(of0, of1) & hasTime;
    const bearingWeight = seconds(of0, of1) & hasBearing;
    row.givenTimeWeight = row.timeWeight = timeWeight;
    row.givenBearingWeight = row.bearingWeight = bearingWeight;
    counts = countRow(row, counts, timeWeight, bearingWeight);
  }
  strokes.originNs = originNs;
  if (column.reports_amplitude && growthTable) applyGrowth(strokes);
  if (column.reports_sigmaTimeUs | column.reports_sigmaAngleDeg) applyOwnSigmas(strokes);
  if (column.reports_sigmaTimeUs | column.reports_sigmaAngleDeg) recount(strokes);
  else setCounts(strokes, counts);
  strokes.hasBearings = any(positive(strokes.bearings));
  if (attempt == Attempt.WithFarSigmas) addFarSigmas(strokes);
  strokes.drops = strokes.mayUseConsensus = strokes.mayGiveUp = both(0);
  if (isMarked) dropMarked(strokes);
}

/**
 * Does what reading a stroke into both lanes again would, after its marks have changed. Returns false if that takes more
 * than new weights: its times would count from another one.
 */
export function reweighRows(stroke: StrokePair): bool {
  if (firstTime(firstReport(stroke.k0), stroke.count, true) != first(stroke.originNs)) return false;
  let counts = both(0);
  for (let row = stroke.first, end = stroke.end; row != end; row = row.next) {
    counts = countRow(
      row,
      counts,
      (row.timeWeight = row.givenTimeWeight),
      (row.bearingWeight = row.givenBearingWeight),
    );
  }
  setCounts(stroke, counts);
  dropMarked(stroke);
  return true;
}

/**
 * Finishes the rows that `readRows` has filled, for any number of pairs: corrects their bearings, and turns their axes.
 */
export function aimRows(from: Row, end: Row): void {
  let row = from;
  while (row != end && !any(row.hasBearing)) row = row.next;
  if (bearingAmbiguity) correctBothWays(from, end);
  else if (row != end) correctBearings(row, end, 0);
  orientRows(from, end);
}

/** The first time among so many reports that is not dropped, by a true clock; 0 if there is none. @inline */
function firstTime(from: i32, count: i32, isMarked: bool): f64 {
  let timeNs: f64 = NaN;
  for (let at = from; isNaN(timeNs) && at < from + count; at++) {
    if (isMarked && get<u8>(column.strokes_rejected, at) & Rejected.Time) continue;
    timeNs = get<f64>(column.reports_timeNs, at) - stationAt(get<u16>(column.reports_sensor, at)).clockNs;
  }
  return isNaN(timeNs) ? 0 : timeNs;
}

/** Lowers the weights of weak signals, as `withNoise` in src/locate/noise.ts would. */
function applyGrowth(strokes: StrokePair): void {
  const amplitudes = column.reports_amplitude;
  const last = amplitudes + 8 * (column.CHUNK_REPORTS - 1);
  let at0 = amplitudes + 8 * firstReport(strokes.k0);
  let at1 = amplitudes + 8 * firstReport(strokes.k1);
  const end = strokes.end;
  const timeGrowth = growthTable;
  const bearingGrowth = growthTable + 40;
  // A row of padding reads past its stroke, but has no weight to lower.
  let row = strokes.first;
  do {
    const amplitude = abs(gather(min(at0, last), min(at1, last)));
    row.givenTimeWeight = row.timeWeight = lowered(row.timeWeight, amplitude, timeGrowth);
    row.givenBearingWeight = row.bearingWeight = lowered(row.bearingWeight, amplitude, bearingGrowth);
    at0 += 8;
    at1 += 8;
  } while ((row = row.next) != end);
}

/** A weight over its growth, which is a quadratic in one over the amplitude. @inline */
function lowered(weight: v128, amplitude: v128, growth: usize): v128 {
  const a = f64x2.pmin(f64x2.pmax(amplitude, v128.load_splat<f64>(growth)), v128.load_splat<f64>(growth, 8));
  const a2 = a * a;
  const lower = a * v128.load_splat<f64>(growth, 24) + v128.load_splat<f64>(growth, 32);
  return pick(positive(amplitude), (weight * a2) / (a2 * v128.load_splat<f64>(growth, 16) + lower), weight);
}

/** Replaces the station's weight wherever a measurement in the fit has a sigma of its own. */
function applyOwnSigmas(strokes: StrokePair): void {
  if (column.reports_sigmaTimeUs) applySigmas(strokes, column.reports_sigmaTimeUs, false);
  if (column.reports_sigmaAngleDeg) applySigmas(strokes, column.reports_sigmaAngleDeg, true);
}

/** A row of padding reads past its stroke, but has no weight to replace. @inline */
function applySigmas(strokes: StrokePair, sigmas: usize, isBearing: bool): void {
  const last = sigmas + 8 * (column.CHUNK_REPORTS - 1);
  let at0 = sigmas + 8 * firstReport(strokes.k0);
  let at1 = sigmas + 8 * firstReport(strokes.k1);
  const end = strokes.end;
  let row = strokes.first;
  do {
    const given = gather(min(at0, last), min(at1, last));
    // In the order of `readStation`, so that an equal sigma gives equal bits.
    const sigma = isBearing ? given * both(RAD_PER_DEG) : both(1000) * given * both(metresPerNs);
    if (isBearing) row.givenBearingWeight = row.bearingWeight = ownWeight(sigma, row.bearingWeight);
    else row.givenTimeWeight = row.timeWeight = ownWeight(sigma, row.timeWeight);
    at0 += 8;
    at1 += 8;
  } while ((row = row.next) != end);
}

function getOptionalPair(from: usize, at0: i32, at1: i32): v128 {
  return pair(getOptional(from, at0), getOptional(from, at1));
}

function ownWeight(sigma: v128, stationWeight: v128): v128 {
  return pick(positive(sigma) & finite(sigma) & positive(stationWeight), both(1) / square(sigma), stationWeight);
}

/** Turns each row's axes to its bearing, or to the north if it has none. */
function orientRows(from: Row, end: Row): void {
  for (let row = from; row != end; row = row.next) {
    const s0 = row.station0;
    const s1 = row.station1;
    const cos = (row.cosBearing = pick(row.hasBearing, row.cosBearing, both(1)));
    const sin = (row.sinBearing = row.sinBearing & row.hasBearing);
    const east0 = twoFields(s0, offsetof<Station>('eastX'));
    const east1 = twoFields(s1, offsetof<Station>('eastX'));
    const north0 = twoFields(s0, offsetof<Station>('northX'));
    const north1 = twoFields(s1, offsetof<Station>('northX'));
    row.alongX = cos * firsts(north0, north1) + sin * firsts(east0, east1);
    row.leftX = sin * firsts(north0, north1) - cos * firsts(east0, east1);
    row.alongY = cos * seconds(north0, north1) + sin * seconds(east0, east1);
    row.leftY = sin * seconds(north0, north1) - cos * seconds(east0, east1);
    const northZ = fieldOf(s0, s1, offsetof<Station>('northZ'));
    row.alongZ = cos * northZ;
    row.leftZ = sin * northZ;
  }
}

/** For bearings known only modulo 180 degrees: the site error differs between the two directions. */
function correctBothWays(from: Row, end: Row): void {
  correctBearings(from, end, 180);
  for (let row = from; row != end; row = row.next) row.reverseShift = atan2(-row.sinBearing, -row.cosBearing);
  correctBearings(from, end, 0);
  for (let row = from; row != end; row = row.next) {
    const shift = row.reverseShift - atan2(row.sinBearing, row.cosBearing);
    row.reverseShift = (shift - both(2 * Math.PI) * f64x2.nearest(shift / both(2 * Math.PI))) & row.hasBearing;
  }
}
