// Looks delays up in the polar tables of src/engine/delay-tables.ts. See src/engine/polar.ts for their coordinates.
import { ROUGH_COLUMNS, ROUGH_SECTORS, STRIP_COLUMNS } from '../../../src/engine/tolerances';
import { TINY } from '../../../src/geodesy/tolerances';
import { abs, both, firsts, max, min, pick, positive, seconds, signOf, sqrt, square } from '../../lanes';
import { delayColumns, delayReach, delayRows, delayTables, delayUnit, roughDelays, stretch } from '../../settings';
import { ROUNDER } from '../../trig';
import { Row, StrokePair } from '../stroke-pair';

/** Takes what `findCells` reads ahead, which the compiler would otherwise leave out. */
const unused = memory.data(4);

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

/** Sets a row's entries to the addresses of a node in its stations' tables, which have `size` entries each. @inline */
function findEntries(row: Row, tables: usize, size: i32, node: v128): void {
  const rounded = node + both(ROUNDER);
  row.entry0 = <u32>tables + 4 * (row.station0.index * size + i32x4.extract_lane(rounded, 0));
  row.entry1 = <u32>tables + 4 * (row.station1.index * size + i32x4.extract_lane(rounded, 2));
}

/** A direction from 0 to 4, given how northerly it is from -1 to 1. */
function quartersOf(east: v128, northerly: v128): v128 {
  return both(2) - ((both(1) + northerly) ^ signOf(east));
}

/** The sector of a row's bearing in the rough tables. The one after the last is for no bearing. @inline */
function sectorOf(row: Row): v128 {
  const northerly = ((both(1) + abs(row.cosBearing) - abs(row.sinBearing)) * both(0.5)) ^ signOf(row.cosBearing);
  const byBearing = cellOf(both(ROUGH_SECTORS / 4) * quartersOf(row.sinBearing, northerly), both(ROUGH_SECTORS - 1));
  return pick(positive(row.bearingWeight), byBearing, both(ROUGH_SECTORS));
}

/** Sets each row's delay for the first guess, whose origin is placed: see src/engine/rough-delays.ts. */
export function lookUpRoughDelays(strokes: StrokePair): void {
  const tables = roughDelays;
  const toColumn = both((ROUGH_COLUMNS - 1) / delayReach);
  const originRange = strokes.guess.range;
  const withBearings = strokes.hasBearings;
  const end = strokes.end;
  let row = strokes.first;
  do {
    const sector = withBearings ? sectorOf(row) : both(ROUGH_SECTORS);
    const column = min(max(both(0), (row.range - originRange) * toColumn), both(ROUGH_COLUMNS - 2));
    const left = f64x2.floor(column);
    findEntries(row, tables, <i32>((ROUGH_SECTORS + 1) * ROUGH_COLUMNS), sector * both(ROUGH_COLUMNS) + left);
    row.roughDelay = between(row.entry0, row.entry1, column - left);
  } while ((row = row.next) != end);
}

/** Finds the cells of traced paths, for any number of pairs. `readCells` must follow. */
export function findCells(from: Row, end: Row): void {
  const tables = delayTables;
  const size = ((delayColumns - 2) / (<i32>STRIP_COLUMNS - 1) + 1) * <i32>STRIP_COLUMNS * delayRows;
  const toNextStrip = both((delayRows - 1) * STRIP_COLUMNS + 1);
  const lastColumn2 = square(both(delayColumns - 1));
  const toColumn2 = lastColumn2 * both(1 / delayReach);
  const lastLeft = both(delayColumns - 2);
  const lastLow = both(delayRows - 2);
  const quarterTurn = both(<f64>(delayRows - 1) / 4);
  let row = from;
  do {
    const east = row.along * row.sinBearing - row.left * row.cosBearing;
    const north = row.along * row.cosBearing + row.left * row.sinBearing;
    row.tableRow = quartersOf(east, north / (abs(east) + abs(north) + both(TINY))) * quarterTurn;
    row.tableColumn = sqrt(min(row.chord * toColumn2, lastColumn2));
  } while ((row = row.next) != end);
  row = from;
  let bits = 0;
  do {
    const left = cellOf(row.tableColumn, lastLeft);
    const low = cellOf(row.tableRow, lastLow);
    const strip = f64x2.floor((left + both(0.5)) * both(1 / (STRIP_COLUMNS - 1)));
    row.tableColumn = row.tableColumn - left;
    row.tableRow = row.tableRow - low;
    findEntries(row, tables, size, strip * toNextStrip + low * both(STRIP_COLUMNS) + left);
    // WASM cannot prefetch. These reads wait side by side, and `readCells` then finds the cells in the cache.
    bits |= load<i32>(row.entry0) | load<i32>(row.entry1);
  } while ((row = row.next) != end);
  store<i32>(unused, bits);
}

/** Sets the delays of a pair's `starting` lanes, and updates the residuals. */
export function readCells(strokes: StrokePair): void {
  const starting = strokes.starting;
  const base = strokes.trial.base;
  const toRange = both(delayUnit / (1 + stretch));
  const end = strokes.end;
  let row = strokes.first;
  do {
    const cell0 = acrossRows(row.entry0, firsts(row.tableRow, row.tableRow));
    const cell1 = acrossRows(row.entry1, seconds(row.tableRow, row.tableRow));
    const near = firsts(cell0, cell1);
    const delay = pick(starting, (near + row.tableColumn * (seconds(cell0, cell1) - near)) * toRange, row.delay);
    row.delay = delay;
    row.rangeResidual = row.range - base - row.distance - delay;
  } while ((row = row.next) != end);
}

/** Interpolates a packed cell between its rows, and returns its two columns in the lanes. @inline */
function acrossRows(at: usize, share: v128): v128 {
  const cell = v128.load_zero<f64>(at);
  const low = f64x2.convert_low_i32x4_s(i32x4.shr_s(i32x4.shl(cell, 16), 16));
  return low + share * (f64x2.convert_low_i32x4_s(i32x4.shr_s(cell, 16)) - low);
}
