// Looks delays up in the tables of src/engine/delay-tables.ts.
import { DELAY_NEAREST_SHARE } from '../../src/engine/tolerances';
import { TINY } from '../../src/geodesy/tolerances';
import { get } from '../access';
import { EcefPoint } from '../geodesy/ecef-point';
import { above, abs, below, both, first, firsts, max, min, pick, second, seconds, signOf, sqrt } from '../lanes';
import { Station } from '../network';
import { newRecord } from '../records';
import { delayAxes, delayColumns as columns, delayReach, delayRows as rows, delayTables, stretch } from '../settings';
import { Row, StrokePair } from './stroke-pair';

@unmanaged
class Axis {
  x: v128;
  y: v128;
  z: v128;

  of(x: v128, y: v128, z: v128): v128 {
    return this.x * x + this.y * y + this.z * z;
  }
}

const toColumn = newRecord<Axis>();
const toRow = newRecord<Axis>();
const toDepth = newRecord<Axis>();

export function prepareDelays(): void {
  if (!delayTables || delayReach > 0) return;
  readAxis(toColumn, 0);
  readAxis(toRow, 3);
  readAxis(toDepth, 6);
}

function readAxis(axis: Axis, index: i32): void {
  axis.x = both(get<f64>(delayAxes, index));
  axis.y = both(get<f64>(delayAxes, index + 1));
  axis.z = both(get<f64>(delayAxes, index + 2));
}

/** How much of the way from `from`, which lies in [0, last], to `to` stays in that range. @inline */
function shareInside(from: v128, to: v128, last: v128): v128 {
  const under = below(to, both(0));
  return pick(under | above(to, last), (pick(under, both(0), last) - from) / (to - from), both(1));
}

/** The node at or before x that has a next one. NaN gives 0, so that no read leaves the table. */
function cellOf(x: v128, last: v128): v128 {
  return min(max(both(0), f64x2.floor(x)), last - both(1));
}

function nodeAddress(station: Station, node: f64): usize {
  return delayTables + 4 * <usize>(station.index * rows * columns + <i32>node);
}

/** Interpolates between the nodes at two addresses and the nodes after them. @inline */
function between(at0: usize, at1: usize, share: v128): v128 {
  const nodes0 = f64x2.promote_low_f32x4(v128.load_zero<u64>(at0));
  const nodes1 = f64x2.promote_low_f32x4(v128.load_zero<u64>(at1));
  const west = firsts(nodes0, nodes1);
  return west + share * (seconds(nodes0, nodes1) - west);
}

/** The value of each lane's table at column x and row y. @inline */
function interpolate(row: Row, x: v128, y: v128, lastColumn: v128, lastRow: v128): v128 {
  const left = cellOf(x, lastColumn);
  const low = cellOf(y, lastRow);
  const node = low * both(columns) + left;
  const at0 = nodeAddress(row.station0, first(node));
  const at1 = nodeAddress(row.station1, second(node));
  const south = between(at0, at1, x - left);
  const north = between(at0 + 4 * columns, at1 + 4 * columns, x - left);
  return south + (y - low) * (north - south);
}

/** Sets each row's stretch by the map, for strokes at `point`. */
export function lookUpDelays(strokes: StrokePair, point: EcefPoint): void {
  if (delayReach > 0) lookUpPolar(strokes, point);
  else lookUpOnMap(strokes, point);
}

/** See src/engine/polar.ts for the coordinates. */
function lookUpPolar(strokes: StrokePair, point: EcefPoint): void {
  const lastColumn = both(columns - 1);
  const lastRow = both(rows - 1);
  const perReach = both(1 / delayReach);
  const nearest = both(DELAY_NEAREST_SHARE * delayReach);
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    const dx = point.x - row.x;
    const dy = point.y - row.y;
    const dz = point.z - row.z;
    const along = row.alongOf(dx, dy, dz);
    const left = row.leftOf(dx, dy, dz);
    const east = along * row.sinBearing - left * row.cosBearing;
    const north = along * row.cosBearing + left * row.sinBearing;
    const fromSouth = both(1) + north / (abs(east) + abs(north) + both(TINY));
    const y = (both(2) - (fromSouth ^ signOf(east))) * both(0.25) * lastRow;
    const chord = sqrt(dx * dx + dy * dy + dz * dz);
    const x = sqrt(min(chord * perReach, both(1))) * lastColumn;
    row.delayFactor = both(1) + interpolate(row, x, y, lastColumn, lastRow) / (max(chord, nearest) * both(1 + stretch));
  }
}

function lookUpOnMap(strokes: StrokePair, point: EcefPoint): void {
  const depth = max(toDepth.of(point.x, point.y, point.z), both(TINY));
  const strokeX = toColumn.of(point.x, point.y, point.z) / depth;
  const strokeY = toRow.of(point.x, point.y, point.z) / depth;
  const lastColumn = both(columns - 1);
  const lastRow = both(rows - 1);
  const toFactor = both(1 / (1 + stretch));
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    const perDepth = both(1) / toDepth.of(row.x, row.y, row.z);
    const sensorX = toColumn.of(row.x, row.y, row.z) * perDepth;
    const sensorY = toRow.of(row.x, row.y, row.z) * perDepth;
    const share = min(shareInside(sensorX, strokeX, lastColumn), shareInside(sensorY, strokeY, lastRow));
    const x = sensorX + share * (strokeX - sensorX);
    const y = sensorY + share * (strokeY - sensorY);
    row.delayFactor = both(1) + share * interpolate(row, x, y, lastColumn, lastRow) * toFactor;
  }
}
