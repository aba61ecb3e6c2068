// The best few positions that the consensus has tried, by cost. Each keeps some measurement that no better one keeps.
import { MAX_CHOICES, TIE_COST } from '../../../src/engine/tolerances';
import { MAX_REPORTS_PER_STROKE } from '../../../src/model/limits';
import { get, set } from '../../access';

/** Room for a byte for each measurement. Eight are read at a time, and zeros fill the last eight. */
export const FLAG_BYTES: usize = 2 * <usize>MAX_REPORTS_PER_STROKE + 8;

/** A byte for each measurement follows it in memory: 1 if that lies outside its tolerance. */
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

/** Lists one lane's hypothesis if it belongs there, and returns whether it is the new best. */
export function addHypothesis(cost: f64, outLanes: usize, lane: i32, measurements: i32): bool {
  const added = hypothesisAt(hypothesisCount);
  added.cost = cost;
  for (let at = 0; at < measurements; at += 8)
    store<u64>(added.isOut + at, (load<u64>(outLanes + at) >> lane) & (u64.MAX_VALUE / 255));
  let place = 0;
  for (; place < hypothesisCount && hypothesisAt(place).cost <= added.cost + TIE_COST; place++) {
    if (!keepsOther(added, hypothesisAt(place), measurements)) return false;
  }
  for (let i = hypothesisCount; i > place; i--) swap(i, i - 1);
  let kept = place + 1;
  for (let i = kept; i <= hypothesisCount; i++) if (keepsOther(hypothesisAt(i), added, measurements)) swap(i, kept++);
  hypothesisCount = min<i32>(kept, <i32>MAX_CHOICES);
  return place == 0;
}

function swap(i: i32, j: i32): void {
  const held = hypothesisAt(i);
  set<Hypothesis>(hypotheses, i, hypothesisAt(j));
  set<Hypothesis>(hypotheses, j, held);
}

function keepsOther(one: Hypothesis, other: Hypothesis, measurements: i32): bool {
  for (let at = 0; at < measurements; at += 8)
    if (~load<u64>(one.isOut + at) & load<u64>(other.isOut + at)) return true;
  return false;
}
