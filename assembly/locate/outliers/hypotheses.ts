// The best few positions that the consensus has tried, by cost. Each keeps some measurement that no better one keeps.
import { MAX_CHOICES, TIE_COST } from '../../../src/engine/tolerances';
import { MAX_REPORTS_PER_STROKE } from '../../../src/model/limits';
import { get, set } from '../../access';

/** Room for a byte for each block of scores.ts. Eight are read at a time, and zeros fill the last eight. */
const FLAG_BYTES: usize = <usize>MAX_REPORTS_PER_STROKE / 2 + 8;

/** A byte for each block follows it in memory: the lanes, as bits, that lie outside their tolerance. */
@unmanaged
export class Hypothesis {
  cost: f64;

  get isOut(): usize {
    return changetype<usize>(this) + offsetof<Hypothesis>();
  }
}

/** The first `hypothesisCount` are in use, and the last is always free. */
const hypotheses = heap.alloc(4 * (<usize>MAX_CHOICES + 1));
for (let i = 0; i <= <i32>MAX_CHOICES; i++) set<usize>(hypotheses, i, heap.alloc(offsetof<Hypothesis>() + FLAG_BYTES));
export let hypothesisCount = 0;

export function hypothesisAt(i: i32): Hypothesis {
  return get<Hypothesis>(hypotheses, i);
}

export function clearHypotheses(): void {
  hypothesisCount = 0;
}

export function leastCost(): f64 {
  return hypothesisCount ? hypothesisAt(0).cost : Infinity;
}

/** The hypothesis to fill for `addHypothesis`. @inline */
export function freeHypothesis(blocks: i32): Hypothesis {
  const free = hypothesisAt(hypothesisCount);
  store<u64>(free.isOut + (blocks & ~7), 0);
  return free;
}

/** Lists the free hypothesis if it belongs there, and returns whether it is the new best. */
export function addHypothesis(cost: f64, blocks: i32): bool {
  const added = hypothesisAt(hypothesisCount);
  added.cost = cost;
  let place = 0;
  for (; place < hypothesisCount && hypothesisAt(place).cost <= added.cost + TIE_COST; place++) {
    if (!keepsOther(added, hypothesisAt(place), blocks)) return false;
  }
  for (let i = hypothesisCount; i > place; i--) swap(i, i - 1);
  let kept = place + 1;
  for (let i = kept; i <= hypothesisCount; i++) if (keepsOther(hypothesisAt(i), added, blocks)) swap(i, kept++);
  hypothesisCount = min<i32>(kept, <i32>MAX_CHOICES);
  return place == 0;
}

function swap(i: i32, j: i32): void {
  const held = hypothesisAt(i);
  set<Hypothesis>(hypotheses, i, hypothesisAt(j));
  set<Hypothesis>(hypotheses, j, held);
}

function keepsOther(one: Hypothesis, other: Hypothesis, blocks: i32): bool {
  for (let at = 0; at < blocks; at += 8) if (~load<u64>(one.isOut + at) & load<u64>(other.isOut + at)) return true;
  return false;
}
