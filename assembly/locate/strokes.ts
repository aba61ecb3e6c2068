// The two strokes being located, one in each lane, with a row for each report. The stroke with fewer reports is padded
// with rows of no weight.
import { MAX_REPORTS_PER_STROKE } from '../../src/model/limits';
import { firstReport, get, reportCount } from '../access';
import * as column from '../columns';
import { PathGeometry } from '../geodesy/path';
import { fieldOf } from '../geodesy/site';
import { any, both, firsts, gather, maskOf, pair, pick, positive, present, seconds } from '../lanes';
import { harmonicAddress, metresPerNs, Path, path, Station, stationAt } from '../network';
import { record } from '../records';
import { cosPi, sinPi } from '../trig';

/** Residuals are measured less predicted, at the position last linearised. */
@unmanaged
export class Row extends PathGeometry {
  /** One over the variance; 0 where not measured, not used by the method, or dropped. */
  timeWeight: v128;
  bearingWeight: v128;
  /** The arrival time as a range, from the stroke's `originNs`. */
  range: v128;
  /** The path's stretch by the map, plus 1. */
  delayFactor: v128;
  /** Corrected, in half turns; north where not measured. */
  bearing: v128;
  /** What it gains, beyond half a turn, if the stroke lies the other way. */
  reverseShift: v128;
  rangeResidual: v128;
  bearingResidual: v128;
  /** The chi-square that dropping each measurement would gain; -1 if it is not in the fit. */
  timeGain: v128;
  bearingGain: v128;
  station0: Station;
  station1: Station;
  private padding: u64;

  get next(): Row {
    return changetype<Row>(changetype<usize>(this) + offsetof<Row>());
  }
  get used(): v128 {
    return positive(this.timeWeight + this.bearingWeight);
  }
}

@unmanaged
class Strokes {
  height: v128;
  originNs: v128;
  // The measurements in the fit.
  times: v128;
  bearings: v128;
  sensors: v128;
  dof: v128;
  /** The rows run from `firstRow` up to this one. */
  end: Row;
  count: i32;
  /** Held at a known place. Only a stroke that fills both lanes can be. */
  pinned: bool;
}

export const strokes = record<Strokes>();
export const firstRow = changetype<Row>(heap.alloc(<usize>MAX_REPORTS_PER_STROKE * offsetof<Row>()));

export function rowAt(i: i32): Row {
  return changetype<Row>(changetype<usize>(firstRow) + <usize>i * offsetof<Row>());
}

/** Loads strokes k0 and k1 of the chunk, which may be the same. Each has a report. */
export function loadStrokes(k0: i32, k1: i32, pinned: bool): void {
  const first0 = firstReport(k0);
  const first1 = firstReport(k1);
  const count0 = reportCount(k0);
  const count1 = reportCount(k1);
  const count = count0 > count1 ? count0 : count1;
  const height = pair(get<f64>(column.reports_sourceHeightM, k0), get<f64>(column.reports_sourceHeightM, k1));
  strokes.height = path == Path.LineOfSight ? height & present(height) : both(0);
  strokes.end = rowAt(count);
  strokes.count = count;
  strokes.pinned = pinned;

  let originNs = both(NaN);
  for (let i = 0, row = firstRow; i < count; i++, row = row.next) {
    const at0 = <usize>(first0 + (i < count0 ? i : 0));
    const at1 = <usize>(first1 + (i < count1 ? i : 0));
    const s0 = stationAt(load<u16>(column.reports_sensor + 2 * at0));
    const s1 = stationAt(load<u16>(column.reports_sensor + 2 * at1));
    const timeNs = gather(column.reports_timeNs + 8 * at0, column.reports_timeNs + 8 * at1);
    const bearingDeg = gather(column.reports_bearingDeg + 8 * at0, column.reports_bearingDeg + 8 * at1);
    let hasTime = present(timeNs);
    let hasBearing = present(bearingDeg);
    if (count0 != count1) {
      const real = maskOf(i < count0, i < count1);
      hasTime = hasTime & real;
      hasBearing = hasBearing & real;
    }
    originNs = pick(present(originNs), originNs, timeNs);
    row.station0 = s0;
    row.station1 = s1;
    row.x = fieldOf(s0, s1, offsetof<Station>('x'));
    row.y = fieldOf(s0, s1, offsetof<Station>('y'));
    row.z = fieldOf(s0, s1, offsetof<Station>('z'));
    row.timeWeight = fieldOf(s0, s1, offsetof<Station>('timeWeight')) & hasTime;
    row.bearingWeight = fieldOf(s0, s1, offsetof<Station>('bearingWeight')) & hasBearing;
    row.range = ((timeNs - originNs - fieldOf(s0, s1, offsetof<Station>('clockNs'))) * both(metresPerNs)) & hasTime;
    row.delayFactor = both(1);
    aim(row, s0, s1, bearingDeg, hasBearing);
  }
  strokes.originNs = originNs;
  recount();
}

/** Corrects the bearing by the paper's equations (1) and (2), and turns the row's axes to it. @inline */
function aim(row: Row, s0: Station, s1: Station, measuredDeg: v128, measured: v128): void {
  let bearing = both(0);
  let sin = both(0);
  let cos = both(1);
  let odd = both(0);
  if (any(measured)) {
    const x =
      measuredDeg * fieldOf(s0, s1, offsetof<Station>('bearingScale')) + fieldOf(s0, s1, offsetof<Station>('rotation'));
    const harmonics = s0.harmonics > s1.harmonics ? s0.harmonics : s1.harmonics;
    let even = both(0);
    if (harmonics > 0) {
      // Chebyshev's recurrence, an odd and an even harmonic at a time.
      let sinOdd = sinPi(x);
      let cosOdd = cosPi(x);
      let sinEven = both(0);
      let cosEven = both(1);
      const twoCos = cosOdd + cosOdd;
      for (let j = 0; j < harmonics; j += 2) {
        sinEven = twoCos * sinOdd - sinEven;
        cosEven = twoCos * cosOdd - cosEven;
        odd = odd + harmonic(s0, s1, j, sinOdd, cosOdd);
        even = even + harmonic(s0, s1, j + 1, sinEven, cosEven);
        sinOdd = twoCos * sinEven - sinOdd;
        cosOdd = twoCos * cosEven - cosOdd;
      }
    }
    bearing = (x + (odd + even)) & measured;
    sin = sinPi(bearing);
    cos = pick(measured, cosPi(bearing), cos);
  }
  const eastX = fieldOf(s0, s1, offsetof<Station>('eastX'));
  const eastY = fieldOf(s0, s1, offsetof<Station>('eastY'));
  const northX = fieldOf(s0, s1, offsetof<Station>('northX'));
  const northY = fieldOf(s0, s1, offsetof<Station>('northY'));
  const northZ = fieldOf(s0, s1, offsetof<Station>('northZ'));
  row.bearing = bearing;
  row.reverseShift = (odd * both(-2 * Math.PI)) & measured;
  row.alongX = cos * northX + sin * eastX;
  row.alongY = cos * northY + sin * eastY;
  row.alongZ = cos * northZ;
  row.leftX = sin * northX - cos * eastX;
  row.leftY = sin * northY - cos * eastY;
  row.leftZ = sin * northZ;
}

/** @inline */
function harmonic(s0: Station, s1: Station, j: i32, sin: v128, cos: v128): v128 {
  const amplitudes0 = v128.load(harmonicAddress(s0, j));
  const amplitudes1 = v128.load(harmonicAddress(s1, j));
  return firsts(amplitudes0, amplitudes1) * sin + seconds(amplitudes0, amplitudes1) * cos;
}

export function recount(): void {
  const one = both(1);
  let times = both(0);
  let bearings = both(0);
  let sensors = both(0);
  for (let row = firstRow, end = strokes.end; row != end; row = row.next) {
    times = times + (one & positive(row.timeWeight));
    bearings = bearings + (one & positive(row.bearingWeight));
    sensors = sensors + (one & row.used);
  }
  strokes.times = times;
  strokes.bearings = bearings;
  strokes.sensors = sensors;
  strokes.dof = times + bearings - (one & positive(times)) - both(strokes.pinned ? 0 : 2);
}
