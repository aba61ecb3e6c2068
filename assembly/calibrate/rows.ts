// One stroke's rows for the sums; src/engine/reference/accumulate-projection.ts explains the projector R = I - U U'.
// Unlike the rest of the kernel, the two lanes here are a report's time and its bearing.
import { TINY } from '../../src/geodesy/tolerances';
import { MAX_HARMONICS, MAX_REPORTS_PER_STROKE } from '../../src/model/limits';
import { firstReport, get, getOptional } from '../access';
import * as columns from '../columns';
import { both, finite, first, gather, maskOf, pair, pick, positive, present, second } from '../lanes';
import { DEG_PER_RAD } from '../trig';
import * as plan from './plan';

const DIRECTION_BYTES = 361 * 16;

// The byte offset of each value in a report's record.
export const RESIDUAL: usize = 0;
export const BY_STRETCH: usize = 16;
export const U_IMPACT: usize = 32;
export const U_EAST: usize = 48;
export const U_NORTH: usize = 64;
/** 1 for a measurement in the fit: its entry of I. */
export const IN_FIT = 80;
/** Four whole numbers: the segment, and in bytes its first column, its width and where its harmonics begin. */
export const SEGMENT = 96;
export const COLUMN = 100;
export const WIDTH = 104;
export const HARMONICS = 108;
/** For a record that waits: its segment's one before, the end of its stroke's records, and the stroke's weight. */
export const BEFORE = 112;
export const END = 116;
export const WEIGHT = 120;
/** J's entries in the segment: one or four pairs for the time and the bearing, then each harmonic's sine and cosine. */
export const ROW = 128;
export const RECORD_BYTES = ROW + 16 * (4 + <i32>MAX_HARMONICS);
export const ALL_RECORD_BYTES = <i32>MAX_REPORTS_PER_STROKE * RECORD_BYTES;

export function total(x: v128): f64 {
  return first(x) + second(x);
}

/** One over the sigmas of report `i`: its own, or else its segment's. A group that the plan leaves out stays 0. @inline */
function perSigmaOf(i: i32, segment: i32): v128 {
  const ofSegment = get<v128>(plan.perSigma, segment);
  if (!(columns.reports_sigmaTimeUs | columns.reports_sigmaAngleDeg)) return ofSegment;
  const own = pair(getOptional(columns.reports_sigmaTimeUs, i), getOptional(columns.reports_sigmaAngleDeg, i));
  return pick(positive(own) & finite(own) & positive(ofSegment), both(1) / own, ofSegment);
}

/** Fills the record of report `i` of the chunk. @inline */
function loadReport(record: usize, i: i32, moves: v128, factor: v128): void {
  const at = (<usize>i) << 3;
  const segment = <i32>get<u16>(plan.segment, i);
  const rejected = get<u8>(columns.strokes_rejected, i);
  const residual = gather(columns.residuals_timeUs + at, columns.residuals_bearingDeg + at);
  const inFit = present(residual) & maskOf(!(rejected & 1), !(rejected & 2));
  const perSigma = (perSigmaOf(i, segment) * factor) & inFit;
  const timeOnly = pair(first(perSigma), 0);
  const scale = perSigma * moves;
  store<v128>(record, (perSigma * residual) & inFit, RESIDUAL);
  store<v128>(record, timeOnly * both(-plan.usPerM * get<f64>(columns.residuals_distanceM, i)), BY_STRETCH);
  store<v128>(record, plan.eliminate ? timeOnly : both(0), U_IMPACT);
  store<v128>(
    record,
    scale * gather(columns.residuals_distanceByEast + at, columns.residuals_azimuthByEast + at),
    U_EAST,
  );
  store<v128>(
    record,
    scale * gather(columns.residuals_distanceByNorth + at, columns.residuals_azimuthByNorth + at),
    U_NORTH,
  );
  store<v128>(record, both(1) & f64x2.ne(perSigma, both(0)), IN_FIT);
  const column = get<u32>(plan.firstColumn, segment) << 3;
  const width = (get<u32>(plan.firstColumn, segment + 1) << 3) - column;
  store<u32>(record, segment, SEGMENT);
  store<u32>(record, column, COLUMN);
  store<u32>(record, width, WIDTH);
  store<v128>(record, perSigma * pair(-1, 1), ROW);
  const harmonics = (<u32>get<u8>(plan.firstHarmonic, segment)) << 3;
  store<u32>(record, harmonics, HARMONICS);
  for (let c: u32 = 16; c < harmonics; c += 16) {
    store<v128>(record + c, perSigma * load<v128>(plan.faultRows + 6 * at + c - 16), ROW);
  }
  if (width > harmonics) loadHarmonics(record, i, segment, second(perSigma));
}

/** @inline */
function loadHarmonics(record: usize, i: i32, segment: i32, perSigma: f64): void {
  const azimuthDeg = get<f64>(columns.residuals_azimuthDeg, i);
  const whole = Math.floor(azimuthDeg);
  const entry = plan.directions + <usize>(segment * DIRECTION_BYTES + 16 * <i32>whole);
  const direction = load<v128>(entry) + both(azimuthDeg - whole) * (load<v128>(entry, 16) - load<v128>(entry));
  const cosX = both(second(direction));
  const sinX = pair(first(direction), -first(direction));
  let harmonic = pair(0, perSigma);
  for (let c = load<u32>(record, HARMONICS), width = load<u32>(record, WIDTH); c < width; c += 16) {
    harmonic = harmonic * cosX + v128.shuffle<f64>(harmonic, harmonic, 1, 0) * sinX;
    store<v128>(record + c, harmonic, ROW);
  }
}

/** Converts the derivatives by position to microseconds and degrees. 0 where the stroke may not move. */
function unitsOfMove(known: bool): v128 {
  return plan.eliminate && !known ? pair(plan.stretchedUsPerM, plan.bearingsLocate ? DEG_PER_RAD : 0) : both(0);
}

/** The product of two of the records' values, over the stroke. @inline */
export function dot(start: usize, end: usize, a: usize, b: usize): f64 {
  let sum = both(0);
  for (let record = start; record < end; record += RECORD_BYTES) {
    sum = sum + load<v128>(record + a) * load<v128>(record + b);
  }
  return total(sum);
}

/** Takes the part along a column of U out of another value. @inline */
function takeOut(start: usize, end: usize, column: usize, value: usize): void {
  const along = both(dot(start, end, column, value));
  for (let record = start; record < end; record += RECORD_BYTES) {
    store<v128>(record + value, load<v128>(record + value) - along * load<v128>(record + column));
  }
}

/**
 * Fills the records of stroke `k`, with a factor on one over each kind's sigmas. Makes U orthonormal, and replaces the
 * stretch's column by R times it. Those are not the sigmas that placed the stroke, so with a factor the residuals too.
 */
export function loadStroke(k: i32, start: usize, end: usize, factor: v128, needsU: bool): void {
  const moves = unitsOfMove(!isNaN(getOptional(columns.reports_knownLat, k)));
  for (let record = start, i = firstReport(k); record < end; record += RECORD_BYTES, i++) {
    loadReport(record, i, moves, factor);
  }
  // The residuals of a located stroke are R times themselves, so the right side alone needs no U.
  if (!needsU) return;
  for (let column: usize = U_IMPACT; column <= U_NORTH; column += 16) {
    const toUnit = both(1 / Math.sqrt(dot(start, end, column, column) + TINY));
    for (let record = start; record < end; record += RECORD_BYTES) {
      store<v128>(record + column, load<v128>(record + column) * toUnit);
    }
    for (let later = column + 16; later <= U_NORTH; later += 16) takeOut(start, end, column, later);
    takeOut(start, end, column, BY_STRETCH);
    if (first(factor) != second(factor)) takeOut(start, end, column, RESIDUAL);
  }
}
