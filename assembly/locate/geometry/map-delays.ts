// Looks delays up in the tables of a version 1 map: see src/engine/stretch-map.ts.
import { TINY } from '../../../src/geodesy/tolerances';
import { get } from '../../access';
import { above, below, both, max, min, pick } from '../../lanes';
import { newRecord } from '../../records';
import {
  delayAxes,
  delayColumns as columns,
  delayReach,
  delayRows as rows,
  delayTables,
  stretch,
} from '../../settings';
import { StrokePair } from '../stroke-pair';
import { between, cellOf, findEntries, setDelay } from './tables';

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

/** Whether the tables are those of a version 1 map. */
export function isOnMap(): bool {
  return delayTables != 0 && delayReach == 0;
}

export function prepareDelays(): void {
  if (!isOnMap()) return;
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

/** Sets the delays of a pair's traced paths, in its `starting` lanes. */
export function lookUpOnMap(strokes: StrokePair): void {
  const point = strokes.trial;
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
    const left = cellOf(x, both(columns - 2));
    const low = cellOf(y, both(rows - 2));
    findEntries(row, delayTables, columns * rows, low * both(columns) + left);
    const south = between(row.entry0, row.entry1, x - left);
    const north = between(row.entry0 + 4 * columns, row.entry1 + 4 * columns, x - left);
    setDelay(row, strokes.starting, point.base, (south + (y - low) * (north - south)) * (share * toFactor));
  }
}
