// From the chunk's columns to calibrated rows, in three stages.
import { firstReport, get, reportCount } from '../access';
import * as column from '../columns';
import { fieldOf } from '../geodesy/site';
import { both, firsts, gather, maskOf, pair, pick, present, seconds } from '../lanes';
import { harmonicAddress, metresPerNs, Path, path, Station, stationAt } from '../network';
import { cosPi, sinPi } from '../trig';
import { recount, Row, Strokes } from './strokes';

/** Reads strokes k0 and k1 of the chunk, which may be the same, into rows from `first` on. Each has a report. */
export function readRows(strokes: Strokes, k0: i32, k1: i32, first: Row, pinned: bool): void {
  const first0 = firstReport(k0);
  const first1 = firstReport(k1);
  const count0 = reportCount(k0);
  const count1 = reportCount(k1);
  const count = count0 > count1 ? count0 : count1;
  const height = pair(get<f64>(column.reports_sourceHeightM, k0), get<f64>(column.reports_sourceHeightM, k1));
  strokes.height = path == Path.LineOfSight ? height & present(height) : both(0);
  strokes.k0 = k0;
  strokes.k1 = k1;
  strokes.first = first;
  strokes.end = first.plus(count);
  strokes.count = count;
  strokes.pinned = pinned;

  const toRange = both(metresPerNs);
  let originNs = both(NaN);
  for (let i = 0, row = first; i < count; i++, row = row.next) {
    const at0 = <usize>(first0 + (i < count0 ? i : 0));
    const at1 = <usize>(first1 + (i < count1 ? i : 0));
    const s0 = stationAt(load<u16>(column.reports_sensor + 2 * at0));
    const s1 = stationAt(load<u16>(column.reports_sensor + 2 * at1));
    const timeNs = gather(column.reports_timeNs + 8 * at0, column.reports_timeNs + 8 * at1);
    const bearingDeg = gather(column.reports_bearingDeg + 8 * at0, column.reports_bearingDeg + 8 * at1);
    let timed = present(timeNs);
    let aimed = present(bearingDeg);
    if (count0 != count1) {
      const real = maskOf(i < count0, i < count1);
      timed = timed & real;
      aimed = aimed & real;
    }
    originNs = pick(present(originNs), originNs, timeNs);
    row.station0 = s0;
    row.station1 = s1;
    row.x = fieldOf(s0, s1, offsetof<Station>('x'));
    row.y = fieldOf(s0, s1, offsetof<Station>('y'));
    row.z = fieldOf(s0, s1, offsetof<Station>('z'));
    row.timeWeight = fieldOf(s0, s1, offsetof<Station>('timeWeight')) & timed;
    row.bearingWeight = fieldOf(s0, s1, offsetof<Station>('bearingWeight')) & aimed;
    row.range = ((timeNs - originNs - fieldOf(s0, s1, offsetof<Station>('clockNs'))) * toRange) & timed;
    row.delayFactor = both(1);
    row.aimed = aimed;
    const turned =
      bearingDeg * fieldOf(s0, s1, offsetof<Station>('bearingScale')) + fieldOf(s0, s1, offsetof<Station>('rotation'));
    row.bearing = turned & aimed;
  }
  strokes.originNs = originNs;
  recount(strokes);
}

/** Adds the site error, the paper's equation (1), to the bearings of the rows from `first` up to `end`. */
export function correctBearings(first: Row, end: Row): void {
  // The row's `along` and `left` are free until it is traced, and carry the cosine and sine between the loops.
  for (let row = first; row != end; row = row.next) {
    row.along = cosPi(row.bearing);
    row.left = sinPi(row.bearing);
  }
  for (let row = first; row != end; row = row.next) {
    const s0 = row.station0;
    const s1 = row.station1;
    const harmonics = s0.harmonics > s1.harmonics ? s0.harmonics : s1.harmonics;
    // Chebyshev's recurrence, an odd and an even harmonic at a time.
    let sinOdd = row.left;
    let cosOdd = row.along;
    let sinEven = both(0);
    let cosEven = both(1);
    let odd = both(0);
    let even = both(0);
    const twoCos = cosOdd + cosOdd;
    for (let j = 0; j < harmonics; j += 2) {
      sinEven = twoCos * sinOdd - sinEven;
      cosEven = twoCos * cosOdd - cosEven;
      odd = odd + harmonic(s0, s1, j, sinOdd, cosOdd);
      even = even + harmonic(s0, s1, j + 1, sinEven, cosEven);
      sinOdd = twoCos * sinEven - sinOdd;
      cosOdd = twoCos * cosEven - cosOdd;
    }
    row.bearing = (row.bearing + (odd + even)) & row.aimed;
    row.reverseShift = (odd * both(-2 * Math.PI)) & row.aimed;
  }
}

/** @inline */
function harmonic(s0: Station, s1: Station, j: i32, sin: v128, cos: v128): v128 {
  const amplitudes0 = v128.load(harmonicAddress(s0, j));
  const amplitudes1 = v128.load(harmonicAddress(s1, j));
  return firsts(amplitudes0, amplitudes1) * sin + seconds(amplitudes0, amplitudes1) * cos;
}

/** Turns each row's axes to its bearing. */
export function aimRows(first: Row, end: Row): void {
  for (let row = first; row != end; row = row.next) {
    row.along = cosPi(row.bearing);
    row.left = sinPi(row.bearing);
  }
  for (let row = first; row != end; row = row.next) {
    const s0 = row.station0;
    const s1 = row.station1;
    const cos = row.along;
    const sin = row.left;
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
