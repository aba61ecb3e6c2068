// From the chunk's columns to calibrated rows.
import { firstReport, get, reportCount } from '../access';
import * as column from '../columns';
import { fieldOf } from '../geodesy/site';
import { any, both, gather, maskOf, pair, pick, present } from '../lanes';
import { bearingAmbiguity, metresPerNs, Path, path, Station, stationAt } from '../network';
import { atan2 } from '../trig';
import { correctBearings } from './bearings';
import { recount, Row, Strokes } from './strokes';

/** Reads strokes k0 and k1 of the chunk, which may be the same, into rows from `from` on. Each has a report. */
export function readRows(strokes: Strokes, k0: i32, k1: i32, from: Row, pinned: bool): void {
  const first0 = firstReport(k0);
  const first1 = firstReport(k1);
  const count0 = reportCount(k0);
  const count1 = reportCount(k1);
  const count = count0 > count1 ? count0 : count1;
  const height = pair(get<f64>(column.reports_sourceHeightM, k0), get<f64>(column.reports_sourceHeightM, k1));
  strokes.height = path == Path.LineOfSight ? height & present(height) : both(0);
  strokes.k0 = k0;
  strokes.k1 = k1;
  strokes.first = from;
  strokes.end = from.plus(count);
  strokes.count = count;
  strokes.pinned = pinned;

  // The measurements, and then the stations: one loop would need more than the registers.
  let originNs = both(NaN);
  let anyAimed = both(0);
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
    const aimed = present(bearingDeg);
    originNs = pick(present(originNs), originNs, timeNs);
    anyAimed = anyAimed | aimed;
    row.range = timeNs;
    row.aimed = aimed;
    row.measuredDeg = bearingDeg & aimed;
    row.station0 = stationAt(load<u16>(column.reports_sensor + 2 * at0));
    row.station1 = stationAt(load<u16>(column.reports_sensor + 2 * at1));
  }
  const toRange = both(metresPerNs);
  const one = both(1);
  for (let row = from, end = strokes.end; row != end; row = row.next) {
    const s0 = row.station0;
    const s1 = row.station1;
    const timeNs = row.range;
    const timed = present(timeNs);
    row.x = fieldOf(s0, s1, offsetof<Station>('x'));
    row.y = fieldOf(s0, s1, offsetof<Station>('y'));
    row.z = fieldOf(s0, s1, offsetof<Station>('z'));
    row.timeWeight = fieldOf(s0, s1, offsetof<Station>('timeWeight')) & timed;
    row.bearingWeight = fieldOf(s0, s1, offsetof<Station>('bearingWeight')) & row.aimed;
    row.range = ((timeNs - originNs - fieldOf(s0, s1, offsetof<Station>('clockNs'))) * toRange) & timed;
    row.delayFactor = one;
  }
  strokes.originNs = originNs;
  recount(strokes);
  if (!any(anyAimed)) for (let row = from; row != strokes.end; row = row.next) aimNorth(row);
  else if (bearingAmbiguity) correctBothWays(from, strokes.end);
  else correctBearings(from, strokes.end, 0);
  aimRows(from, strokes.end);
}

function aimNorth(row: Row): void {
  row.cosBearing = both(1);
  row.sinBearing = row.reverseShift = both(0);
}

/** Turns each row's axes to its bearing. */
function aimRows(from: Row, end: Row): void {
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

function correctBothWays(from: Row, end: Row): void {
  correctBearings(from, end, 180);
  for (let row = from; row != end; row = row.next) row.reverseShift = atan2(-row.sinBearing, -row.cosBearing);
  correctBearings(from, end, 0);
  for (let row = from; row != end; row = row.next) {
    const shift = row.reverseShift - atan2(row.sinBearing, row.cosBearing);
    row.reverseShift = (shift - both(2 * Math.PI) * f64x2.nearest(shift / both(2 * Math.PI))) & row.aimed;
  }
}
