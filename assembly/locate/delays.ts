// A stretch map's tables: see DelayTables in src/engine/network.ts.
import { TINY } from '../../src/geodesy/tolerances';
import { Site } from '../geodesy/site';
import { above, below, both, first, firsts, max, min, pick, second, seconds } from '../lanes';
import { Station, stretch } from '../network';
import { record } from '../records';
import { Strokes } from './strokes';

@unmanaged
class Axis {
  x: v128;
  y: v128;
  z: v128;

  of(x: v128, y: v128, z: v128): v128 {
    return this.x * x + this.y * y + this.z * z;
  }
}

const toColumn = record<Axis>();
const toRow = record<Axis>();
const toDepth = record<Axis>();
/** 0 without a map. */
export let delayTables: usize = 0;
let columns = 0;
let rows = 0;

export function setDelayTables(address: usize, columnCount: i32, rowCount: i32): void {
  delayTables = address;
  columns = columnCount;
  rows = rowCount;
}

/** Axis 0 is `toColumn`, 1 `toRow` and 2 `toDepth`. */
export function setDelayAxis(index: i32, x: f64, y: f64, z: f64): void {
  const axis = index == 0 ? toColumn : index == 1 ? toRow : toDepth;
  axis.x = both(x);
  axis.y = both(y);
  axis.z = both(z);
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

/** Sets each row's stretch by the map, for strokes at `site`. */
export function lookUpDelays(strokes: Strokes, site: Site): void {
  const depth = max(toDepth.of(site.x, site.y, site.z), both(TINY));
  const strokeX = toColumn.of(site.x, site.y, site.z) / depth;
  const strokeY = toRow.of(site.x, site.y, site.z) / depth;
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
