// Looks delays up in the tables of src/engine/delay-tables.ts.
import { DELAY_NEAREST_SHARE } from '../../../src/engine/tolerances';
import { TINY } from '../../../src/geodesy/tolerances';
import { get } from '../../access';
import { EcefPoint } from '../../geodesy/ecef-point';
import { above, abs, below, both, firsts, max, min, pick, seconds, signOf, sqrt, square } from '../../lanes';
import { newRecord } from '../../records';
import {
  delayAxes,
  delayColumns as columns,
  delayReach,
  delayRows as rows,
  delayTables,
  stretch,
} from '../../settings';
import { ROUNDER } from '../../trig';
import { StrokePair } from '../stroke-pair';

@unmanaged
class Axis {
  x: v128;
  y: v128;
  z: v128;

  of(x: v128, y: v128, z: v128): v128 {
    return this.x * x + this.y * y + this.z * z;
  }
}

/** Takes what `touchCells` reads, which the compiler would otherwise leave out. */
const unused = memory.data(4);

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

/** The node at or before x, up to the last that has a next one. NaN gives 0, so that no read leaves the table. */
function cellOf(x: v128, last: v128): v128 {
  return min(max(both(0), f64x2.floor(x)), last);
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
  findCells(strokes, point);
  readCells(strokes);
}

/** The first stage of `lookUpDelays`. */
export function findCells(strokes: StrokePair, point: EcefPoint): void {
  if (delayReach > 0) placeInPolarTables(strokes, point);
  else placeOnMap(strokes, point);
  const tables = <u32>delayTables;
  const tableBytes = 4 * columns * rows;
  const width = both(columns);
  const lastColumn = both(columns - 2);
  const lastRow = both(rows - 2);
  const end = strokes.end;
  let row = strokes.first;
  do {
    const left = cellOf(row.tableColumn, lastColumn);
    const low = cellOf(row.tableRow, lastRow);
    const node = low * width + left + both(ROUNDER);
    row.tableColumn = row.tableColumn - left;
    row.tableRow = row.tableRow - low;
    row.entry0 = tables + row.station0.index * tableBytes + 4 * i32x4.extract_lane(node, 0);
    row.entry1 = tables + row.station1.index * tableBytes + 4 * i32x4.extract_lane(node, 2);
  } while ((row = row.next) != end);
}

/**
 * The tables outgrow the caches, and WASM cannot prefetch. This loop does so little else that the reads of a whole group
 * wait at the same time, and `readCells` then finds the cells in the cache.
 */
export function touchCells(strokes: StrokePair): void {
  const rowBytes = 4 * columns;
  let bits = 0;
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    bits |= load<i32>(row.entry0) | load<i32>(row.entry0 + rowBytes);
    bits |= load<i32>(row.entry1) | load<i32>(row.entry1 + rowBytes);
  }
  store<i32>(unused, bits);
}

/** The last stage of `lookUpDelays`. */
export function readCells(strokes: StrokePair): void {
  const rowBytes = 4 * columns;
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    const south = between(row.entry0, row.entry1, row.tableColumn);
    const north = between(row.entry0 + rowBytes, row.entry1 + rowBytes, row.tableColumn);
    row.delayFactor = both(1) + (south + row.tableRow * (north - south)) * row.tableToStretch;
  }
}

/** See src/engine/polar.ts for the coordinates. */
function placeInPolarTables(strokes: StrokePair, point: EcefPoint): void {
  const lastColumn2 = square(both(columns - 1));
  const toColumn2 = lastColumn2 * both(1 / delayReach);
  const halfTurn = both(<f64>(rows - 1) / 2);
  const quarterTurn = both(<f64>(rows - 1) / 4);
  const nearest = both(DELAY_NEAREST_SHARE * delayReach);
  const toFactor = both(1 / (1 + stretch));
  const end = strokes.end;
  let row = strokes.first;
  do {
    const dx = point.x - row.x;
    const dy = point.y - row.y;
    const dz = point.z - row.z;
    const along = row.alongOf(dx, dy, dz);
    const left = row.leftOf(dx, dy, dz);
    const east = along * row.sinBearing - left * row.cosBearing;
    const north = along * row.cosBearing + left * row.sinBearing;
    const fromSouth = both(1) + north / (abs(east) + abs(north) + both(TINY));
    row.tableRow = halfTurn - (fromSouth ^ signOf(east)) * quarterTurn;
    const chord = sqrt(dx * dx + dy * dy + dz * dz);
    row.tableColumn = sqrt(min(chord * toColumn2, lastColumn2));
    row.tableToStretch = toFactor / max(chord, nearest);
  } while ((row = row.next) != end);
}

function placeOnMap(strokes: StrokePair, point: EcefPoint): void {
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
    row.tableColumn = sensorX + share * (strokeX - sensorX);
    row.tableRow = sensorY + share * (strokeY - sensorY);
    row.tableToStretch = share * toFactor;
  }
}
