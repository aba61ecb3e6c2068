// Which measurements are dropped. The column `strokes_rejected` holds that from one round of a stroke to the next.
import { MAX_CHOICES } from '../../../src/engine/tolerances';
import { firstReport, get, reportCount, set } from '../../access';
import { CHUNK_REPORTS, strokes_rejected } from '../../columns';
import { maskOf, unless } from '../../lanes';
import { recount, StrokePair } from '../stroke-pair';

/** The bits of src/model/strokes.ts. */
export const enum Rejected {
  Time = 1,
  Bearing = 2,
  SkyWave = 4,
}

/** The address of stroke k's marks: a byte for each report. */
export function marksOf(k: i32): usize {
  return strokes_rejected + <usize>firstReport(k);
}

/** Further columns of marks, for a stroke's other choices. */
const rivalMarks = heap.alloc((<usize>MAX_CHOICES - 1) * <usize>CHUNK_REPORTS);

/** The address of the marks of one of stroke k's choices. The first are its own. */
export function choiceOf(k: i32, choice: i32): usize {
  return choice ? rivalMarks + <usize>((choice - 1) * CHUNK_REPORTS + firstReport(k)) : marksOf(k);
}

// These loop, because `memory.fill` and `memory.copy` call out to the host.
export function clearMarks(marks: usize, k: i32): void {
  for (let i = 0, count = reportCount(k); i < count; i++) set<u8>(marks, i, 0);
}

export function copyMarks(to: usize, from: usize, k: i32): void {
  for (let i = 0, count = reportCount(k); i < count; i++) set<u8>(to, i, get<u8>(from, i));
}

/** Whether stroke k drops just what these marks do. */
export function hasMarks(k: i32, marks: usize): bool {
  let differences = 0;
  for (let i = 0, count = reportCount(k); i < count; i++) differences |= get<u8>(marks, i) ^ get<u8>(marksOf(k), i);
  return !(differences & ~Rejected.SkyWave);
}

/** Whether a time is dropped that is no sky wave. */
export function hasLostTime(k: i32): bool {
  for (let i = 0; i < reportCount(k); i++)
    if ((get<u8>(marksOf(k), i) & ~Rejected.Bearing) == Rejected.Time) return true;
  return false;
}

/** Takes the marked measurements out of freshly read rows. */
export function dropMarked(strokes: StrokePair): void {
  const given = strokes.times + strokes.bearings;
  const marks0 = marksOf(strokes.k0);
  const marks1 = marksOf(strokes.k1);
  for (let i = 0, row = strokes.first; i < strokes.count; i++, row = row.next) {
    // A row of padding reads another stroke's mark, but has no weight to lose.
    const bits0 = get<u8>(marks0, i);
    const bits1 = get<u8>(marks1, i);
    row.timeWeight = unless(maskOf((bits0 & Rejected.Time) != 0, (bits1 & Rejected.Time) != 0), row.timeWeight);
    row.bearingWeight = unless(
      maskOf((bits0 & Rejected.Bearing) != 0, (bits1 & Rejected.Bearing) != 0),
      row.bearingWeight,
    );
  }
  recount(strokes);
  strokes.drops = given - strokes.times - strokes.bearings;
}
