// Drops plain outliers on the fast path, as `dropPlainOutliers` in src/engine/reference/rejection.ts does. A stroke's
// first suspect is marked as rejected, and the stroke takes the fast path again without it, beside others of its kind.
// If the drop does not stand, the stroke loses its marks and goes to the search.
import * as tolerance from '../../../src/engine/tolerances';
import { firstReport, get } from '../../access';
import { CHUNK_STROKES, strokes_rejected } from '../../columns';
import { lane, maskOf, unless } from '../../lanes';
import { markRejected } from './rejection';
import { recount, StrokePair } from '../stroke-pair';

/** A stroke's chi-square before its latest drop, and the two largest gains that were predicted then. */
@unmanaged
class Drop {
  before: f64;
  gain: f64;
  nextGain: f64;
}

const drops = heap.alloc(<usize>CHUNK_STROKES * offsetof<Drop>());

function dropOf(k: i32): Drop {
  return changetype<Drop>(drops + <usize>k * offsetof<Drop>());
}

/** Marks the measurement with the largest predicted gain of stroke k, in lane i. */
export function markSuspect(strokes: StrokePair, i: i32, k: i32): void {
  let suspect = 0;
  let gain: f64 = -1;
  let nextGain: f64 = -1;
  for (let measurement = 0; measurement < 2 * strokes.count; measurement++) {
    const row = strokes.first.plus(measurement >> 1);
    const own = lane(measurement & 1 ? row.bearingGain : row.timeGain, i);
    if (own > gain) {
      nextGain = gain;
      gain = own;
      suspect = measurement;
    } else if (own > nextGain) nextGain = own;
  }
  const drop = dropOf(k);
  drop.before = lane(strokes.fit.chi2, i);
  drop.gain = gain;
  drop.nextGain = nextGain;
  markRejected(k, suspect);
}

/** Takes the marked measurements out of freshly read rows. */
export function dropMarked(strokes: StrokePair): void {
  for (let i = 0, row = strokes.first; i < strokes.count; i++, row = row.next) {
    // A row of padding reads another stroke's mark, but has no weight to lose.
    const marks0 = get<u8>(strokes_rejected, firstReport(strokes.k0) + i);
    const marks1 = get<u8>(strokes_rejected, firstReport(strokes.k1) + i);
    row.timeWeight = unless(maskOf((marks0 & 1) != 0, (marks1 & 1) != 0), row.timeWeight);
    row.bearingWeight = unless(maskOf(marks0 > 1, marks1 > 1), row.bearingWeight);
  }
  recount(strokes);
}

/** Whether the latest drop from stroke k stands, which left this chi-square and dof. */
export function dropStands(k: i32, after: f64, dof: f64): bool {
  return tolerance.isPlainOutlier(dropOf(k).before, after, dof, dropOf(k).gain, dropOf(k).nextGain);
}
