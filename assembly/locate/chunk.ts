// Locates a chunk. Strokes with equally many reports share the lanes and take the fast path. The few that it leaves in
// doubt are done again, one at a time, by the multi-start search. Where the fast path accepts a stroke the search would
// give the same bits, so a result does not depend on which of them made it.
import { MAX_REPORTS_PER_STROKE } from '../../src/model/limits';
import { firstReport, get, getOptional, reportCount, set } from '../access';
import * as column from '../columns';
import { setGeodetic } from '../geodesy/ecef-point';
import { both, first, maskOf } from '../lanes';
import { reject } from '../settings';
import { acceptedLanes, solveFastPath } from './fast-path';
import { GROUP_PAIRS, pairAt } from './group';
import { readRows } from './load';
import { refine } from './refine';
import { rejectOutliers } from './rejection';
import { writeFailure, writeNoResiduals, writePositions, writeResiduals, writeSecondPosition } from './results';
import { known, newSolution, search } from './search';
import { hasPosition, Status } from './status';
import { Row } from './stroke-pair';

/** Strokes with more reports than this are sorted as if they had this many. */
const SORTED_COUNTS = 255;
/** A group closes early once it has this many rows, which is what the first-level cache holds. */
const GROUP_ROWS = 64;

const rows = changetype<Row>(heap.alloc(<usize>(GROUP_ROWS + MAX_REPORTS_PER_STROKE) * offsetof<Row>()));
const solution = newSolution();
/** The counting sort's next free index for each number of reports. */
const places = heap.alloc(4 * (SORTED_COUNTS + 2));
/** The strokes in order of their number of reports, and those that need the search. */
const order = heap.alloc(4 * column.CHUNK_STROKES);
const doubtful = heap.alloc(4 * column.CHUNK_STROKES);
let doubtfulCount = 0;
let withResiduals = false;

/** Fills the stroke columns for the first `count` strokes, and the residual columns if asked. */
export function locateChunk(count: i32, residuals: bool): void {
  withResiduals = residuals;
  doubtfulCount = 0;
  memory.fill(column.strokes_rejected, 0, firstReport(count));
  sortByReportCount(count);
  let unknown = 0;
  for (let i = 0; i < count; i++) {
    const k = get<i32>(order, i);
    if (reportCount(k) == 0) writeFailure(Status.TooFewReports, 0, 0, k);
    else if (!isNaN(getOptional(column.reports_knownLat, k))) locateBySearch(k, true);
    else set<i32>(order, unknown++, k);
  }
  let next = 0;
  while (next + 1 < unknown) next = locateGroup(next, unknown);
  if (next < unknown) locateBySearch(get<i32>(order, next), false);
  for (let i = 0; i < doubtfulCount; i++) locateBySearch(get<i32>(doubtful, i), false);
}

function sortByReportCount(count: i32): void {
  memory.fill(places, 0, 4 * (SORTED_COUNTS + 2));
  for (let k = 0; k < count; k++) increment(min<i32>(reportCount(k), SORTED_COUNTS) + 1);
  for (let n = 1; n <= SORTED_COUNTS; n++) set<i32>(places, n, get<i32>(places, n) + get<i32>(places, n - 1));
  for (let k = 0; k < count; k++) set<i32>(order, increment(min<i32>(reportCount(k), SORTED_COUNTS)), k);
}

/** @inline */
function increment(index: i32): i32 {
  const before = get<i32>(places, index);
  set<i32>(places, index, before + 1);
  return before;
}

/** Takes a group from `order`, from `next` up to at most `end`, and returns where it stopped. */
function locateGroup(next: i32, end: i32): i32 {
  let pairs = 0;
  let rowCount = 0;
  for (; pairs < GROUP_PAIRS && rowCount < GROUP_ROWS && next + 1 < end; pairs++, next += 2) {
    readRows(pairAt(pairs), get<i32>(order, next), get<i32>(order, next + 1), rows.plus(rowCount), false);
    rowCount += pairAt(pairs).count;
  }
  solveFastPath(pairs);

  for (let i = 0; i < pairs; i++) {
    const accepted = acceptedLanes(pairAt(i));
    pairAt(i).accepted = accepted;
    if (accepted) refine(pairAt(i), pairAt(i).fit, maskOf((accepted & 1) != 0, (accepted & 2) != 0));
  }
  for (let i = 0; i < pairs; i++) writePositions(pairAt(i), pairAt(i).fit);
  for (let i = 0; i < pairs; i++) {
    const strokes = pairAt(i);
    const accepted = strokes.accepted;
    if (accepted && withResiduals) writeResiduals(strokes, strokes.fit);
    if (!(accepted & 1)) set<i32>(doubtful, doubtfulCount++, strokes.k0);
    if (!(accepted & 2)) set<i32>(doubtful, doubtfulCount++, strokes.k1);
  }
  return next;
}

function locateBySearch(k: i32, fixedPosition: bool): void {
  const stroke = pairAt(0);
  readRows(stroke, k, k, rows, fixedPosition);
  if (fixedPosition) {
    setGeodetic(
      known,
      both(getOptional(column.reports_knownLat, k)),
      both(getOptional(column.reports_knownLon, k)),
      stroke.height,
    );
  }
  if (first(stroke.dof) < 0 || first(stroke.sensors) == 0) {
    solution.status = Status.TooFewReports;
    solution.steps = both(0);
  } else {
    search(stroke, solution);
    if (reject) rejectOutliers(stroke, solution);
  }

  if (hasPosition(solution.status)) {
    refine(stroke, solution, maskOf(true, true));
    writePositions(stroke, solution);
    if (solution.status == Status.Ambiguous) writeSecondPosition(solution.other, k);
    if (withResiduals) writeResiduals(stroke, solution);
  } else {
    writeFailure(solution.status, <i32>first(stroke.sensors), <i32>first(solution.steps), k);
    if (withResiduals) writeNoResiduals(k);
  }
}
