// What the tables of delays share. Each station has a table, and each entry has four bytes.
import { both, firsts, max, min, pick, seconds } from '../../lanes';
import { ROUNDER } from '../../trig';
import { Row } from '../stroke-pair';

/** The node at or before x, up to the last that has a next one. NaN gives 0, so that no read leaves the table. */
export function cellOf(x: v128, last: v128): v128 {
  return min(max(both(0), f64x2.floor(x)), last);
}

/** Interpolates between the nodes at two addresses and the nodes after them. @inline */
export function between(at0: usize, at1: usize, share: v128): v128 {
  const nodes0 = f64x2.promote_low_f32x4(v128.load_zero<u64>(at0));
  const nodes1 = f64x2.promote_low_f32x4(v128.load_zero<u64>(at1));
  const west = firsts(nodes0, nodes1);
  return west + share * (seconds(nodes0, nodes1) - west);
}

/** Sets a row's entries to the addresses of a node in its stations' tables, which have `size` entries each. @inline */
export function findEntries(row: Row, tables: usize, size: i32, node: v128): void {
  const rounded = node + both(ROUNDER);
  row.entry0 = <u32>tables + 4 * (row.station0.index * size + i32x4.extract_lane(rounded, 0));
  row.entry1 = <u32>tables + 4 * (row.station1.index * size + i32x4.extract_lane(rounded, 2));
}

/** Gives a path an extra stretch in some lanes, and updates its residual. @inline */
export function setDelay(row: Row, lanes: v128, base: v128, stretch: v128): void {
  const factor = pick(lanes, both(1) + stretch, row.delayFactor);
  row.delayFactor = factor;
  row.rangeResidual = row.range - base - row.distance * factor;
}
