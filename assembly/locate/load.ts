// From the chunk's columns to calibrated rows.
import { firstReport, get, getOptional, reportCount } from '../access';
import * as column from '../columns';
import { fieldOf } from '../geodesy/ecef-point';
import { abs, any, both, finite, first, gather, maskOf, pair, pick, positive, present, square } from '../lanes';
import { metresPerNs, Station, stationAt } from '../network';
import { Path } from '../options';
import { bearingAmbiguity, growthTable, path } from '../settings';
import { atan2, RAD_PER_DEG } from '../trig';
import { correctBearings } from './geometry/bearings';
import { recount, Row, StrokePair } from './stroke-pair';

/** Reads strokes k0 and k1 of the chunk, which may be the same, into rows from `from` on. Each has a report. */
export function readRows(strokes: StrokePair, k0: i32, k1: i32, from: Row, fixedPosition: bool): void {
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

  // The measurements, and then the stations: one loop would need more than the registers.
  let anyBearing = both(0);
  for (let i = 0, row = from; i < count; i++, row = row.next) {
    const at0 = <usize>(first0 + (i < count0 ? i : 0));
    const at1 = <usize>(first1 + (i < count1 ? i : 0));
    let timeNs = gather(column.reports_timeNs + 8 * at0, column.reports_timeNs + 8 * at1);
    let bearingDeg = gather(column.reports_bearingDeg + 8 * at0, column.reports_bearingDeg + 8 * at1);
    if (count0 != count1) {
      // All ones is a NaN.
      const padding = maskOf(i >= count0, i >= count1);
      timeNs = timeNs | padding;
      bearingDeg = bearingDeg | padding;
    }
    const hasBearing = present(bearingDeg);
    anyBearing = anyBearing | hasBearing;
    row.range = timeNs;
    row.hasBearing = hasBearing;
    row.measuredDeg = bearingDeg & hasBearing;
    row.station0 = stationAt(load<u16>(column.reports_sensor + 2 * at0));
    row.station1 = stationAt(load<u16>(column.reports_sensor + 2 * at1));
  }
  const toRange = both(metresPerNs);
  const one = both(1);
  let originNs = both(NaN);
  for (let row = from, end = strokes.end; row != end; row = row.next) {
    const s0 = row.station0;
    const s1 = row.station1;
    const timeNs = row.range;
    const hasTime = present(timeNs);
    row.x = fieldOf(s0, s1, offsetof<Station>('x'));
    row.y = fieldOf(s0, s1, offsetof<Station>('y'));
    row.z = fieldOf(s0, s1, offsetof<Station>('z'));
    row.timeWeight = fieldOf(s0, s1, offsetof<Station>('timeWeight')) & hasTime;
    row.bearingWeight = fieldOf(s0, s1, offsetof<Station>('bearingWeight')) & row.hasBearing;
    const clockNs = fieldOf(s0, s1, offsetof<Station>('clockNs'));
    originNs = pick(present(originNs), originNs, timeNs - clockNs);
    row.range = ((timeNs - originNs - clockNs) * toRange) & hasTime;
    row.delayFactor = one;
  }
  strokes.originNs = originNs;
  if (column.reports_amplitude) applyGrowth(strokes);
  if (column.reports_sigmaTimeUs | column.reports_sigmaAngleDeg) applyOwnSigmas(strokes);
  recount(strokes);
  if (!any(anyBearing)) for (let row = from; row != strokes.end; row = row.next) setBearingNorth(row);
  else if (bearingAmbiguity) correctBothWays(from, strokes.end);
  else correctBearings(from, strokes.end, 0);
  orientRows(from, strokes.end);
}

/** For one stroke in both lanes: counts its ranges again, from the first time that is still in the fit. */
export function countFromFirstTime(strokes: StrokePair): void {
  let originNs: f64 = NaN;
  for (let pass = 0; pass < 2; pass++) {
    for (let i = 0, row = strokes.first; i < strokes.count; i++, row = row.next) {
      const timeNs = get<f64>(column.reports_timeNs, firstReport(strokes.k0) + i);
      if (isNaN(originNs) && first(row.timeWeight) > 0) originNs = timeNs - row.station0.clockNs;
      const range = both((timeNs - originNs - row.station0.clockNs) * metresPerNs);
      row.range = range & present(range);
    }
  }
  strokes.originNs = both(originNs);
}

/** Lowers the weights of weak signals, as `withNoise` in src/locate/noise.ts would. */
function applyGrowth(strokes: StrokePair): void {
  const amplitudes = column.reports_amplitude;
  const last = amplitudes + 8 * (column.CHUNK_REPORTS - 1);
  let at0 = amplitudes + 8 * firstReport(strokes.k0);
  let at1 = amplitudes + 8 * firstReport(strokes.k1);
  // A row of padding reads past its stroke, but has no weight to lower.
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next, at0 += 8, at1 += 8) {
    const amplitude = abs(gather(min(at0, last), min(at1, last)));
    const weakness = both(1) / amplitude;
    row.timeWeight = grownWeight(row.timeWeight, weakness, positive(amplitude), growthTable);
    row.bearingWeight = grownWeight(row.bearingWeight, weakness, positive(amplitude), growthTable + 40);
  }
}

/** @inline */
function grownWeight(weight: v128, weakness: v128, known: v128, growth: usize): v128 {
  const w = f64x2.pmin(f64x2.pmax(weakness, both(get<f64>(growth, 0))), both(get<f64>(growth, 1)));
  const variance = both(get<f64>(growth, 2)) + w * (both(get<f64>(growth, 3)) + w * both(get<f64>(growth, 4)));
  return pick(known, weight / variance, weight);
}

/** Replaces the station's weight wherever a measurement in the fit has a sigma of its own. */
function applyOwnSigmas(strokes: StrokePair): void {
  const last0 = firstReport(strokes.k0 + 1) - 1;
  const last1 = firstReport(strokes.k1 + 1) - 1;
  for (let i = 0, row = strokes.first; i < strokes.count; i++, row = row.next) {
    const at0 = min<i32>(firstReport(strokes.k0) + i, last0);
    const at1 = min<i32>(firstReport(strokes.k1) + i, last1);
    const sigmaM = both(1000) * getOptionalPair(column.reports_sigmaTimeUs, at0, at1) * both(metresPerNs);
    const sigmaRad = getOptionalPair(column.reports_sigmaAngleDeg, at0, at1) * both(RAD_PER_DEG);
    row.timeWeight = ownWeight(sigmaM, row.timeWeight);
    row.bearingWeight = ownWeight(sigmaRad, row.bearingWeight);
  }
}

function getOptionalPair(from: usize, at0: i32, at1: i32): v128 {
  return pair(getOptional(from, at0), getOptional(from, at1));
}

function ownWeight(sigma: v128, stationWeight: v128): v128 {
  return pick(positive(sigma) & finite(sigma) & positive(stationWeight), both(1) / square(sigma), stationWeight);
}

function setBearingNorth(row: Row): void {
  row.cosBearing = both(1);
  row.sinBearing = row.reverseShift = both(0);
}

/** Turns each row's axes to its bearing. */
function orientRows(from: Row, end: Row): void {
  for (let row = from; row != end; row = row.next) {
    const s0 = row.station0;
    const s1 = row.station1;
    const cos = row.cosBearing;
    const sin = row.sinBearing;
    const eastX = fieldOf(s0, s1, offsetof<Station>('eastX'));
    const northX = fieldOf(s0, s1, offsetof<Station>('northX'));
    row.alongX = cos * northX + sin * eastX;
    row.leftX = sin * northX - cos * eastX;
    const eastY = fieldOf(s0, s1, offsetof<Station>('eastY'));
    const northY = fieldOf(s0, s1, offsetof<Station>('northY'));
    row.alongY = cos * northY + sin * eastY;
    row.leftY = sin * northY - cos * eastY;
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
