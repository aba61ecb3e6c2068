// Pairs of strokes are solved in groups. A stroke's arithmetic is one long chain of divisions and roots, each waiting
// for the last; taking a whole group through one short stage before the next lets the processor overlap the chains.
// A stroke that is solved alone is a group of one.
import { MAX_REPORTS_PER_STROKE } from '../../src/model/limits';
import { get, set } from '../access';
import { newStrokePair, Row, StrokePair } from './stroke-pair';

/** Enough that the few pairs which need a second step overlap too. More would outgrow the first-level cache. */
export const GROUP_PAIRS = 16;

/** A group closes early once it has this many rows, which is what the first-level cache holds. */
export const GROUP_ROWS = 128;

export const groupRows = changetype<Row>(heap.alloc(<usize>(GROUP_ROWS + MAX_REPORTS_PER_STROKE) * offsetof<Row>()));

/** Room for the addresses of a group's pairs. */
export function newPairList(): usize {
  return heap.alloc(4 * GROUP_PAIRS);
}

export function listed(pairs: usize, i: i32): StrokePair {
  return get<StrokePair>(pairs, i);
}

/**
 * Puts a pair after the first `count` of a list, and returns the new count: the same unless it `belongs`. This spares the
 * stages that follow a branch for each pair, which could not be predicted. @inline
 */
export function listIf(belongs: bool, pairs: usize, count: i32, strokes: StrokePair): i32 {
  set<StrokePair>(pairs, count, strokes);
  return count + i32(belongs);
}

const group = newPairList();
for (let i = 0; i < GROUP_PAIRS; i++) set<StrokePair>(group, i, newStrokePair());

export function pairAt(i: i32): StrokePair {
  return listed(group, i);
}
