// Pairs of strokes are solved in groups. A stroke's arithmetic is one long chain of divisions and roots, each waiting
// for the last; taking a whole group through one short stage before the next lets the processor overlap the chains.
// A stroke that is solved alone is a group of one.
import { MAX_REPORTS_PER_STROKE } from '../../src/model/limits';
import { get, set } from '../access';
import { newStrokePair, Row, StrokePair } from './stroke-pair';

/** Enough that the few pairs which need a second step overlap too. More would outgrow the first-level cache. */
export const GROUP_PAIRS = 8;

/** A group closes early once it has this many rows, which is what the first-level cache holds. */
export const GROUP_ROWS = 64;

export const groupRows = changetype<Row>(heap.alloc(<usize>(GROUP_ROWS + MAX_REPORTS_PER_STROKE) * offsetof<Row>()));

/** Room for the addresses of a group's pairs. */
export function newPairList(): usize {
  return heap.alloc(4 * GROUP_PAIRS);
}

export function listed(pairs: usize, i: i32): StrokePair {
  return get<StrokePair>(pairs, i);
}

const group = newPairList();
for (let i = 0; i < GROUP_PAIRS; i++) set<StrokePair>(group, i, newStrokePair());

export function pairAt(i: i32): StrokePair {
  return listed(group, i);
}
