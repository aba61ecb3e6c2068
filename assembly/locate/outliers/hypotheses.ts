// The best few positions that the consensus has tried, by cost. Each keeps some measurement that no better one keeps.
import { MAX_CHOICES, TIE_COST } from '../../../src/engine/tolerances';
import { MAX_REPORTS_PER_STROKE } from '../../../src/model/limits';
import { get, set } from '../../access';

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
for (let i = 0; i <= <i32>MAX_CHOICES; i++)
  set<usize>(hypotheses, i, heap.alloc(offsetof<Hypothesis>() + 2 * <usize>MAX_REPORTS_PER_STROKE));
export let hypothesisCount = 0;

export function hypothesisAt(i: i32): Hypothesis {
  return get<Hypothesis>(hypotheses, i);
}

export function clearHypotheses(): void {
  hypothesisCount = 0;
}

/** The one to fill before `addHypothesis`. */
export function nextHypothesis(): Hypothesis {
  return hypothesisAt(hypothesisCount);
}

/** Lists `nextHypothesis` if it belongs there, and returns whether it is the new best. */
export function addHypothesis(measurements: i32): bool {
  const added = nextHypothesis();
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
  for (let i = 0; i < measurements; i++) if (get<u8>(one.isOut, i) < get<u8>(other.isOut, i)) return true;
  return false;
}
