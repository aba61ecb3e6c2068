// Drops plain outliers on the fast path. A stroke's first suspect is marked as rejected, and the stroke takes the fast
// path again without it, beside others of its kind. The drop stands only where rejection.ts would try no other suspect
// and would find this one proved. Any other stroke loses its marks and goes to the search.
import * as tolerance from '../../../src/engine/tolerances';
import { firstReport, get } from '../../access';
import { CHUNK_STROKES, strokes_rejected } from '../../columns';
import { lane, maskOf, unless } from '../../lanes';
import { markRejected } from './rejection';
import { recount, StrokePair } from '../stroke-pair';

/** A time that is over a thousand sigmas off may be too far to count the others from, which only the search mends. */
const MOST_CHI2: f64 = 1e6;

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

/** Marks the measurement with the largest predicted gain of stroke k, in lane i. Returns whether it did. */
export function markSuspect(strokes: StrokePair, i: i32, k: i32): bool {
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
  const dof = lane(strokes.dof, i);
  if (drop.before > MOST_CHI2 || !tolerance.mayHoldOutlier(drop.before, gain, dof)) return false;
  // After a gross misfit the search tries other starts. A false bearing, or few sensors, may lead them to a better fit.
  const mayMove = suspect & 1 || lane(strokes.sensors, i) <= tolerance.FEW_SENSORS;
  if (mayMove && tolerance.isGross(drop.before, dof)) return false;
  markRejected(k, suspect);
  return true;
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

/** Whether the latest drop from stroke k stands, which was its `count`th and left this chi-square and dof. */
export function dropStands(k: i32, count: i32, after: f64, dof: f64): bool {
  const drop = dropOf(k);
  const slack = tolerance.PREDICTION_SLACK * Math.abs(after - drop.before + drop.gain);
  return (
    count <= tolerance.maxDrops(dof + count) &&
    drop.before - drop.nextGain - slack > after + tolerance.runnerUpMargin(after, dof) &&
    tolerance.provesOutlier(drop.before, after, dof)
  );
}
