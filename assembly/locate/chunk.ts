// Locates a chunk. Strokes with equally many reports share the lanes and take the fast path, and take it again for each
// plain outlier. The few that it leaves in doubt are done again, one at a time, by the multi-start search.
import { MAX_REPORTS_PER_STROKE } from '../../src/model/limits';
import { firstReport, get, getOptional, reportCount, set } from '../access';
import * as column from '../columns';
import { setGeodetic } from '../geodesy/ecef-point';
import { both, first, maskOf } from '../lanes';
import { reject } from '../settings';
import { judgeGroup, solveFastPath } from './fast-path';
import { dropMarked } from './outliers/fast-rejection';
import { GROUP_PAIRS, pairAt } from './group';
import { aimRows, readRows } from './load';
import { finishRefining, startRefining } from './refine';
import { rejectOutliers } from './outliers/rejection';
import {
  writeEllipses,
  writeFailure,
  writeNoResiduals,
  writePositions,
  writeResiduals,
  writeSecondPosition,
} from './results';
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
/** How many strokes wait at the start of `order` for the next round of the fast path. */
let waiting = 0;
let withResiduals = false;

/** Fills the stroke columns for the first `count` strokes, and the residual columns if asked. */
export function locateChunk(count: i32, residuals: bool): void {
  withResiduals = residuals;
  doubtfulCount = 0;
  memory.fill(column.strokes_rejected, 0, firstReport(count));
  sortByReportCount(count);
  // The first place now counts the strokes that have no report.
  waiting = column.reports_knownLat || get<i32>(places, 0) ? 0 : count;
  for (let i = waiting; i < count; i++) {
    const k = get<i32>(order, i);
    if (reportCount(k) == 0) writeFailure(Status.TooFewReports, 0, 0, k);
    else if (!isNaN(getOptional(column.reports_knownLat, k))) locateBySearch(k, true);
    else set<i32>(order, waiting++, k);
  }
  for (let drops = 0; waiting > 0; drops++) {
    const end = waiting;
    waiting = 0;
    for (let next = 0; next < end;) next = locateGroup(next, end, drops);
  }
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
function locateGroup(next: i32, end: i32, drops: i32): i32 {
  let pairs = 0;
  let rowCount = 0;
  for (; pairs < GROUP_PAIRS && rowCount < GROUP_ROWS && next < end; pairs++, next += 2) {
    const strokes = pairAt(pairs);
    readRows(strokes, get<i32>(order, next), get<i32>(order, min<i32>(next + 1, end - 1)), rows.plus(rowCount), false);
    if (drops) dropMarked(strokes);
    rowCount += strokes.count;
  }
  aimRows(rows, rows.plus(rowCount));
  solveFastPath(pairs);
  judgeGroup(pairs, drops);

  for (let i = 0; i < pairs; i++) {
    const accepted = pairAt(i).accepted;
    if (accepted) startRefining(pairAt(i), pairAt(i).fit, maskOf((accepted & 1) != 0, (accepted & 2) != 0));
  }
  finishRefining();
  for (let i = 0; i < pairs; i++) writeEllipses(pairAt(i), pairAt(i).fit);
  for (let i = 0; i < pairs; i++) writePositions(pairAt(i), pairAt(i).fit);
  for (let i = 0; i < pairs; i++) {
    const strokes = pairAt(i);
    const accepted = strokes.accepted;
    if (accepted && withResiduals) writeResiduals(strokes, strokes.fit);
    if (!(accepted & 1)) postpone(strokes.k0, strokes.suspected & 1);
    if (!(accepted & 2) && strokes.k1 != strokes.k0) postpone(strokes.k1, strokes.suspected & 2);
  }
  return next;
}

function postpone(k: i32, suspected: i32): void {
  if (suspected) set<i32>(order, waiting++, k);
  else set<i32>(doubtful, doubtfulCount++, k);
}

function locateBySearch(k: i32, fixedPosition: bool): void {
  const stroke = pairAt(0);
  memory.fill(column.strokes_rejected + firstReport(k), 0, reportCount(k));
  readRows(stroke, k, k, rows, fixedPosition);
  aimRows(rows, stroke.end);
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
    startRefining(stroke, solution, maskOf(true, true));
    finishRefining();
    writeEllipses(stroke, solution);
    writePositions(stroke, solution);
    if (solution.status == Status.Ambiguous) writeSecondPosition(solution.other, k);
    if (withResiduals) writeResiduals(stroke, solution);
  } else {
    writeFailure(solution.status, <i32>first(stroke.sensors), <i32>first(solution.steps), k);
    if (withResiduals) writeNoResiduals(k);
  }
}
