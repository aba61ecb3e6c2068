// A stretch map's tables: see DelayTables in src/engine/network.ts.
import { TINY } from '../../src/geodesy/tolerances';
import { get } from '../access';
import { EcefPoint } from '../geodesy/ecef-point';
import { above, below, both, first, firsts, max, min, pick, second, seconds } from '../lanes';
import { Station } from '../network';
import { newRecord } from '../records';
import { delayAxes, delayColumns as columns, delayRows as rows, delayTables, stretch } from '../settings';
import { StrokePair } from './stroke-pair';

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
  if (!delayTables) return;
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

/** Sets each row's stretch by the map, for strokes at `point`. */
export function lookUpDelays(strokes: StrokePair, point: EcefPoint): void {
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
    const left = cellOf(x, lastColumn);
    const low = cellOf(y, lastRow);
    const node = low * both(columns) + left;
    const at0 = nodeAddress(row.station0, first(node));
    const at1 = nodeAddress(row.station1, second(node));
    const south = between(at0, at1, x - left);
    const north = between(at0 + 4 * columns, at1 + 4 * columns, x - left);
    row.delayFactor = both(1) + share * (south + (y - low) * (north - south)) * toFactor;
  }
}
